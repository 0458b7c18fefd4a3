#pragma once

#include <optional>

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

}  // namespace suci
