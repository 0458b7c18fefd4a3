#pragma once

#include "core/solver/stage_equation.hpp"

namespace suci {

/// The damped Newton method on a stage, with new tangents every time.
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
