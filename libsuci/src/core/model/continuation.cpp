#include "suci/internal/continuation.hpp"

#include <algorithm>

namespace suci {

Continuation::Continuation(double from, double to, int degree)
    : from_(from), span_(to - from), samples_(std::min(degree, highest_degree) + 1) {
  static const auto nodes_by_count = [] {
    std::array<Values, highest_degree + 2> all{};
    for (int count = 1; count <= highest_degree + 1; ++count) {
      for (int i = 0; i < count; ++i) all[count][i] = (1 - std::cos(M_PI * (i + 0.5) / count)) / 2;
    }
    return all;
  }();
  nodes_ = nodes_by_count[samples_];
}

Continuation::Values Continuation::divided_differences(Values samples) const {
  for (int order = 1; order < samples_; ++order) {
    for (int i = samples_ - 1; i >= order; --i)
      samples[i] = (samples[i] - samples[i - 1]) / (nodes_[i] - nodes_[i - order]);
  }
  return samples;
}

double Continuation::rise(const Values& differences, double t) const {
  const double x = (t - from_) / span_;
  double sum = 0;
  for (int i = samples_ - 1; i > 0; --i) sum = (sum + differences[i]) * (x - nodes_[i - 1]);
  return sum;
}

Continuation::Values Continuation::weights(double t, int derivative) const {
  const double x = (t - from_) / span_;
  Values result{};
  for (int i = 0; i < samples_; ++i) {
    std::array<double, 3> product{1, 0, 0};  // Lagrange's polynomial and its derivatives.
    for (int j = 0; j < samples_; ++j) {
      if (j == i) continue;
      const double slope = 1 / (nodes_[i] - nodes_[j]);
      const double factor = (x - nodes_[j]) * slope;
      product[2] = product[2] * factor + 2 * product[1] * slope / span_;
      product[1] = product[1] * factor + product[0] * slope / span_;
      product[0] *= factor;
    }
    result[i] = product[derivative];
  }
  return result;
}

}  // namespace suci
