#include "core/model/stage_fit.hpp"

#include <algorithm>
#include <cmath>

#include "core/method/extended.hpp"

namespace suci {

StageFit::StageFit(const Tableau& tableau) : stages_(static_cast<int>(tableau.c.size()) - 1) {
  using namespace extended;
  const int count = stages_ + 1;
  for (int j = 0; j < count; ++j) places_[j] = (1 - std::cos(M_PI * j / stages_)) / 2;
  places_[count] = (places_[0] + places_[1]) / 2;
  places_[count + 1] = 0.4 * places_[stages_ - 1] + 0.6;
  places_[count + 2] = (places_[stages_ / 2] + places_[stages_ / 2 + 1]) / 2;
  const Matrix vandermonde =
      powers(widen(std::vector<double>(places_.begin(), places_.begin() + count)), count);
  const Matrix to_weights = inverse(vandermonde);
  Matrix moments =
      Matrix::Ones(count, count);  // Column k: what x^k becomes at each stage, k! A^k 1.
  for (int k = 1; k < count; ++k) moments.col(k) = k * Row(widen(tableau.A) * moments.col(k - 1));
  const auto weights_for = [&](const Row& right) {
    const Row solution = to_weights * right;
    Values weights{};
    std::copy(solution.begin(), solution.end(), weights.begin());
    return weights;
  };
  const auto weights_at = [&](Real x) { return weights_for(powers(Row::Constant(1, x), count)); };
  for (int i = 1; i < stages_; ++i) {
    fitted_[i] = weights_for(moments.row(i));
    at_nodes_[i] = weights_at(tableau.c[i]);
    double sum = 0;
    for (const double weight : fitted_[i]) sum += std::abs(weight);
    magnification_ = std::max(magnification_, sum);
  }
  for (int k = 0; k < checks; ++k) at_checks_[k] = weights_at(places_[count + k]);
}

bool StageFit::fit(const Values& sampled, Values& at_stages) const {
  // Differences from the first sample keep a constant exact.
  const auto rise = [&](const Values& weights) {
    double sum = 0;
    for (int j = 1; j <= stages_; ++j) sum += weights[j] * (sampled[j] - sampled[0]);
    return sum;
  };
  double misfit = 1e-16 * std::abs(sampled[0]);
  for (int k = 0; k < checks; ++k)
    misfit += std::abs(rise(at_checks_[k]) - (sampled[stages_ + 1 + k] - sampled[0]));
  double gain = 0;
  for (int i = 1; i < stages_; ++i) {
    const double fitted = rise(fitted_[i]);
    gain = std::max(gain, std::abs(fitted - rise(at_nodes_[i])));
    at_stages[i] = sampled[0] + fitted;
  }
  at_stages[stages_] = sampled[stages_];
  return magnification_ * misfit < 0.25 * gain;
}

}  // namespace suci
