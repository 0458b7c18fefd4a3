#pragma once

#include <cmath>

namespace suci {

/// Narrows [before, after], over which `function` leaves the sign of `value_before`, to the
/// tolerance. Returns the end on the far side of the root. This is the Illinois method, with a
/// bisection every fourth turn so that a jump is found too, or where a function starts to stay at
/// zero.
template <typename Function>
double find_crossing(const Function& function, double before, double value_before, double after,
                     double value_after, double tolerance) {
  const bool positive = value_before > 0;
  int last_moved = 0;
  for (int turn = 1; after - before > tolerance; ++turn) {
    double t = after - value_after * (after - before) / (value_after - value_before);
    if (turn % 4 == 0 || !std::isfinite(t)) t = (before + after) / 2;
    t = std::fmin(std::fmax(t, before + tolerance / 2), after - tolerance / 2);
    if (t <= before || t >= after) break;
    const double value = function(t);
    if (value != 0 && (value > 0) == positive) {
      before = t;
      value_before = value;
      if (last_moved < 0) value_after /= 2;
      last_moved = -1;
    } else {
      after = t;
      value_after = value;
      if (last_moved > 0) value_before /= 2;
      last_moved = 1;
    }
  }
  return after;
}

}  // namespace suci
