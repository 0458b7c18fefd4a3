#pragma once

#include "core/solver/stage_equation.hpp"

namespace suci {

/// Newton's method with new tangents every time. It shortens each correction until the next one,
/// from the same matrix, would be smaller. Unlike the residual, that measure is blind to units and
/// to stiffness (Deuflhard's natural monotonicity test).
class LineSearch {
 public:
  LineSearch(StageEquation& equation, double tolerance)
      : equation_(equation), tolerance_(tolerance) {}

  /// `peak_speed` is the run's so far, against which rounding noise is judged.
  bool solve(const Stage& stage, double peak_speed);

 private:
  double next_correction(const Stage& stage);

  StageEquation& equation_;
  double tolerance_;
  Vector direction_;
};

}  // namespace suci
