#include "mbdyn_module/reported_rates.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace suci::mbdyn {
namespace {

constexpr std::size_t steps_differenced = 4;
// A difference is used if it is this many times its last term away from the rate. Across a jump in
// a force it overshoots by up to 4.3 times that term, or the term one step earlier.
constexpr double clearly = 10;
constexpr double gap_decay = 0.95;  // Bridges the steps in which the rate's error changes its sign.

}  // namespace

ReportedRates::ReportedRates(std::vector<std::size_t> unknowns)
    : unknowns_(std::move(unknowns)), doubts_(unknowns_.size()), gaps_(doubts_) {}

bool ReportedRates::improve(double t, const std::vector<double>& y, std::vector<double>& rate) {
  if (past_.size() > steps_differenced) past_.pop_back();
  past_.push_front({t, {}});
  for (const std::size_t unknown : unknowns_) past_[0].y.push_back(y[unknown]);
  if (past_.size() <= steps_differenced) return false;
  bool improves = false;
  for (std::size_t k = 0; k < unknowns_.size(); ++k) {
    // The slope at t of Newton's form of the polynomial.
    std::array<double, steps_differenced + 1> differences{};
    for (std::size_t i = 0; i < past_.size(); ++i) differences[i] = past_[i].y[k];
    double slope = 0;
    double term = 0;
    double product = 1;
    for (std::size_t order = 1; order <= steps_differenced; ++order) {
      for (std::size_t i = 0; i + order <= steps_differenced; ++i)
        differences[i] = (differences[i] - differences[i + 1]) / (past_[i].t - past_[i + order].t);
      term = product * differences[0];
      slope += term;
      product *= t - past_[order].t;
    }
    const double doubt = std::max(std::abs(term), std::exchange(doubts_[k], std::abs(term)));
    const double gap = std::max(std::abs(slope - rate[unknowns_[k]]), gaps_[k] *= gap_decay);
    if (!(gap > clearly * doubt)) continue;
    gaps_[k] = gap;
    rate[unknowns_[k]] = slope;
    improves = true;
  }
  return improves;
}

}  // namespace suci::mbdyn
