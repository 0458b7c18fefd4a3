#pragma once

#include <functional>

#include "suci/integrator.hpp"

namespace suci {

/// What became of one trial step.
struct TrialReport {
  double t;
  double dt;
  double error;  ///< Over the tolerance. NaN at a fixed step, or if the step was not solved.
  /// "accepted"; "cut", if that was short of its end; "refused"; or "retaken", to end near a cut.
  const char* verdict;
  const char* by;  ///< Who refused or cut it.
};

/// From now on, `observe` is told of every trial step.
void trace_trials(Integrator& integrator, std::function<void(const TrialReport&)> observe);

}  // namespace suci
