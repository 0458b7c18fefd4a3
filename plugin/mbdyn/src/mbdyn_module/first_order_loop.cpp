#include "mbdyn_module/first_order_loop.hpp"

#include <cmath>
#include <cstdlib>
#include <utility>

namespace suci::mbdyn {
namespace {

// A hundred roundings. Only rotations have a chart, so their unit of 1 is the least size.
constexpr double negligible_miss = 2e-14;

}  // namespace

FirstOrderLoop::FirstOrderLoop(Tableau tableau)
    : tableau_(std::move(tableau)), predictor_(tableau_), rates_(tableau_.c.size()) {}

// A host's chart makes its answer miss the stage equation, in proportion to the error of the guess.
// The predictor would learn that miss and magnify it, so a second solve from the answer removes it.
bool FirstOrderLoop::advance(double t_end, double dt, std::vector<double>& y,
                             std::vector<double>& rate, FirstOrderHost& host) {
  if (std::abs(dt - std::exchange(last_dt_, dt)) > 1e-6 * dt) restart();
  start_ = y;
  rates_[0] = rate;
  for (std::size_t i = 1; i < tableau_.c.size(); ++i) {
    known_ = start_;
    for (std::size_t j = 0; j < i; ++j) {
      for (std::size_t k = 0; k < y.size(); ++k) known_[k] += dt * tableau_.A[i][j] * rates_[j][k];
    }
    predictor_.guess(rates_, i, rate);
    const double h = tableau_.A[i][i] * dt;
    const auto solve = [&] {
      for (std::size_t k = 0; k < y.size(); ++k) y[k] = known_[k] + h * rate[k];
      return host.solve(t_end + (tableau_.c[i] - 1) * dt, h, y, rate);
    };
    if (!solve()) return false;
    if (misses_stage(h, y, rate) && !solve()) return false;
    rates_[i] = rate;
  }
  predictor_.learn(rates_);
  return true;
}

bool FirstOrderLoop::misses_stage(double h, const std::vector<double>& y,
                                  const std::vector<double>& rate) const {
  for (std::size_t k = 0; k < y.size(); ++k) {
    if (std::abs(y[k] - known_[k] - h * rate[k]) >
        negligible_miss * (1 + std::abs(y[k]) + std::abs(known_[k])))
      return true;
  }
  return false;
}

double FirstOrderLoop::error(std::size_t unknown) const {
  double sum = 0;
  for (std::size_t i = 0; i < tableau_.embedded.size(); ++i)
    sum += (tableau_.b[i] - tableau_.embedded[i]) * rates_[i][unknown];
  return std::abs(last_dt_ * sum);
}

}  // namespace suci::mbdyn
