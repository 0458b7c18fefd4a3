#pragma once

#include "core/solver/stage_equation.hpp"

namespace suci {

/// The paper's iteration: a new matrix every time, until the residual or increment is below 1e-8.
inline bool solve_as_published(StageEquation& equation, const Stage& stage) {
  constexpr double limit = 1e-8;
  for (int iteration = 1;; ++iteration) {
    Vector& increment = equation.residual(stage);
    if (increment.norm() <= limit) return true;
    equation.count_iteration();
    if (!equation.refresh(stage)) return false;
    equation.solve_in_place(increment);
    equation.move(stage, increment, 1);
    if (increment.norm() <= limit) return true;
    if (iteration == most_newton_iterations) return equation.fail_at_largest(increment);
  }
}

}  // namespace suci
