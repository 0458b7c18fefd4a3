#include "mbdyn_module/first_order_loop.hpp"

#include <cmath>
#include <cstdlib>
#include <utility>

namespace suci::mbdyn {

FirstOrderLoop::FirstOrderLoop(Tableau tableau)
    : tableau_(std::move(tableau)), predictor_(tableau_), rates_(tableau_.c.size()) {}

// A host's chart makes its answer miss the stage equation, by dt^2 times the error of the guess.
// With the predictor's guesses, that is below the method's own error.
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
    if (!predictor_.is_informed() && !solve()) return false;
    rates_[i] = rate;
  }
  predictor_.learn(rates_);
  return true;
}

}  // namespace suci::mbdyn
