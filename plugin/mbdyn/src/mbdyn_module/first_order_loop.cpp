#include "mbdyn_module/first_order_loop.hpp"

#include <cmath>
#include <utility>

namespace suci::mbdyn {
namespace {

constexpr int most_passes = 30;
constexpr double settled_defect = 1e-13;  // Only rotations have one, and they have no unit.

}  // namespace

FirstOrderLoop::FirstOrderLoop(Tableau tableau)
    : tableau_(std::move(tableau)), rates_(tableau_.c.size()) {}

bool FirstOrderLoop::settle(double t, double h, std::vector<double>& y, std::vector<double>& rate,
                            FirstOrderHost& host) const {
  for (int pass = 0; pass < most_passes; ++pass) {
    for (std::size_t k = 0; k < y.size(); ++k) y[k] = known_[k] + h * rate[k];
    host.solve(t, h, y, rate);
    bool settled = true;
    for (std::size_t k = 0; k < y.size(); ++k) {
      const double scale = 1 + std::abs(known_[k]) + std::abs(h * rate[k]);
      settled = settled && std::abs(y[k] - known_[k] - h * rate[k]) <= settled_defect * scale;
    }
    if (settled) return true;
  }
  return false;
}

bool FirstOrderLoop::advance(double t_end, double dt, std::vector<double>& y,
                             std::vector<double>& rate, FirstOrderHost& host) {
  start_ = y;
  rates_[0] = rate;
  for (std::size_t i = 1; i < tableau_.c.size(); ++i) {
    known_ = start_;
    std::size_t nearest = 0;
    for (std::size_t j = 0; j < i; ++j) {
      for (std::size_t k = 0; k < y.size(); ++k) known_[k] += dt * tableau_.A[i][j] * rates_[j][k];
      if (std::abs(tableau_.c[j] - tableau_.c[i]) < std::abs(tableau_.c[nearest] - tableau_.c[i]))
        nearest = j;
    }
    rate = rates_[nearest];
    if (!settle(t_end + (tableau_.c[i] - 1) * dt, tableau_.A[i][i] * dt, y, rate, host))
      return false;
    rates_[i] = rate;
  }
  return true;
}

}  // namespace suci::mbdyn
