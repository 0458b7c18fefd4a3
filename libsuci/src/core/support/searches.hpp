#pragma once

#include <cmath>
#include <optional>

// The two ways in which suci's slower, safer iterations choose how far to go.
namespace suci {

enum class NewtonEnd { converged, failed, stalled, exhausted };

/// A full Newton step that has been applied.
struct Correction {
  std::optional<NewtonEnd> end{};  ///< If it was the last, or could not be made.
  double size = 0;
  double next = 0;  ///< The size of the one that would follow, from the same matrix.
};

/// Newton's method that halves each step, to a length L, until the next correction is at most
/// 1 - L / 4 of it. Unlike the residual, that measure is blind to units and to stiffness
/// (Deuflhard, Newton Methods for Nonlinear Problems, section 3.3: the natural monotonicity test).
/// `correct()` gives a Correction. `take_back(share)` undoes that share of it, and gives `next`.
template <typename Correct, typename TakeBack>
NewtonEnd damped_newton(int most_iterations, int most_halvings, const Correct& correct,
                        const TakeBack& take_back) {
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    Correction step = correct();
    if (step.end) return *step.end;
    double length = 1;
    for (int halving = 0; !(step.next <= (1 - length / 4) * step.size); ++halving) {
      if (halving == most_halvings) return NewtonEnd::stalled;
      length /= 2;
      step.next = take_back(length);
    }
  }
  return NewtonEnd::exhausted;
}

struct Bracket {
  double growth;          ///< Of the length, until the work has changed its sign.
  double furthest;        ///< In first lengths.
  double left_at_first;   ///< The share of the work at which the first length will do.
  double left;            ///< The same for any other.
  int most_trials = 120;  ///< Enough to bisect to rounding.
};

/// Moves along a direction to where the residual does no more work along it. `work_at(length)`
/// moves there, and gives that work as a share of the one at 0. False if it never stops doing work.
template <typename WorkAt>
bool bracket_rest(const Bracket& limits, const WorkAt& work_at) {
  double near = 0;
  double far = HUGE_VAL;
  double length = 1;
  for (int trial = 0; trial < limits.most_trials; ++trial) {
    const double share = work_at(length);
    if (std::abs(share) <= (trial == 0 ? limits.left_at_first : limits.left)) return true;
    (share > 0 ? near : far) = length;
    length = std::isinf(far) ? limits.growth * length : (near + far) / 2;
    if (length <= near || length >= far || length > limits.furthest) break;
  }
  return std::isfinite(far);
}

}  // namespace suci
