#include "suci/internal/continuation.hpp"

#include <algorithm>

namespace suci {

Continuation::Continuation(double from, double to, int degree)
    : from_(from), span_(to - from), samples_(std::min(degree, highest_degree) + 1) {
  for (int i = 0; i < samples_; ++i) {
    nodes_[i] = (1 - std::cos(M_PI * (i + 0.5) / samples_)) / 2;
  }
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
