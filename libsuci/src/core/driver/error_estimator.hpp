#pragma once

#include "core/driver/stepper.hpp"

namespace suci {

/// Measures a step's error against a tolerance on the displacements, in the maximum norm.
class ErrorEstimator {
 public:
  ErrorEstimator(System& system, const Options& options);

  /// The error of the stepper's last attempt, where 1 is the tolerance.
  double estimate(Stepper& stepper, const State& start, const State& end);
  double first_step(const State& start, int embedded_order);
  Index worst_dof() const { return worst_dof_; }

 private:
  double persistence(const State& end);
  double history_error(const State& start, const State& end);

  System& system_;
  double rtol_;
  double atol_;
  double span_;
  Index worst_dof_ = 0;
  Vector tolerance_, in_u_, in_v_, shifted_, force_;
  Vector direct_history_, path_history_, next_history_;
  State sample_;
};

}  // namespace suci
