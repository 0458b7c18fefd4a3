#include "mbdyn_module/stage_predictor.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace suci::mbdyn {

StagePredictor::StagePredictor(const Tableau& tableau)
    : weights_(tableau.c.size()), nearest_(tableau.c.size()), misses_(tableau.c.size()) {
  const std::vector<double>& c = tableau.c;
  for (std::size_t i = 1; i < c.size(); ++i) {
    std::vector<std::size_t> used(i);
    std::iota(used.begin(), used.end(), 0);
    std::sort(used.begin(), used.end(), [&](std::size_t one, std::size_t other) {
      return std::abs(c[one] - c[i]) < std::abs(c[other] - c[i]);
    });
    used.resize(std::min<std::size_t>(i, 2));
    nearest_[i] = used[0];
    weights_[i].assign(i, 0);
    for (const std::size_t j : used) {
      weights_[i][j] = 1;
      for (const std::size_t k : used) weights_[i][j] *= k == j ? 1 : (c[i] - c[k]) / (c[j] - c[k]);
    }
  }
}

double StagePredictor::polynomial(const std::vector<std::vector<double>>& rates, std::size_t stage,
                                  std::size_t unknown) const {
  double sum = 0;
  for (std::size_t j = 0; j < stage; ++j) sum += weights_[stage][j] * rates[j][unknown];
  return sum;
}

void StagePredictor::guess(const std::vector<std::vector<double>>& rates, std::size_t stage,
                           std::vector<double>& result) const {
  result = rates[nearest_[stage]];
  for (std::size_t k = 0; steps_ > 0 && k < result.size(); ++k) {
    const Miss& miss = misses_[stage][k];
    if (!miss.holds) result[k] = polynomial(rates, stage, k) + miss.expected;
  }
}

void StagePredictor::learn(const std::vector<std::vector<double>>& rates) {
  const int known = std::min(steps_ + 1, depth);
  for (std::size_t stage = 1; stage < rates.size(); ++stage) {
    misses_[stage].resize(rates[0].size());
    for (std::size_t k = 0; k < rates[0].size(); ++k) {
      Miss& miss = misses_[stage][k];
      double difference = rates[stage][k] - polynomial(rates, stage, k);
      double smallest = HUGE_VAL;
      double sum = 0;
      for (int degree = 0; degree < known; ++degree) {
        // It is the error that the terms before it made in this step.
        const double earlier = std::exchange(miss.differences[degree], difference);
        sum += difference;
        if (std::abs(difference) < smallest) {
          smallest = std::abs(difference);
          miss.expected = degree > 0 ? sum : 0;
        }
        difference -= earlier;
      }
      miss.holds = std::abs(rates[stage][k] - rates[nearest_[stage]][k]) < smallest;
    }
  }
  steps_ = known;
}

}  // namespace suci::mbdyn
