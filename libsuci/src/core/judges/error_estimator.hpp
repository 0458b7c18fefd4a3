#pragma once

#include "core/judges/input_survey.hpp"
#include "core/judges/tolerance.hpp"
#include "core/stepping/stepper.hpp"

namespace suci {

/// Measures a step's error against a tolerance on the displacements, in the maximum norm.
class ErrorEstimator {
 public:
  ErrorEstimator(const System& system, Context& context, Stepper& stepper, const Options& options,
                 const State& start);

  /// The error of the stepper's last attempt, where 1 is the tolerance. It will be cut off at
  /// `until`.
  double estimate(const State& start, const State& end, const DenseOutput& motion, double until);
  double first_step(const State& start);
  Index worst_dof() const {
    Index dof = 0;
    errors_.maxCoeff(&dof);
    return dof;
  }
  Tolerance& tolerance() { return tolerance_; }
  void archive(const Archive& archive);

 private:
  const Stepper::Errors& lasting_errors();
  void measure_response(const State& at, const Vector& shape, const Vector& tolerance,
                        double longest, const ForceSample* known = nullptr);
  double reversal_error(const State& start, const State& end, const Vector& tolerance) const;
  double imposed_error(const DenseOutput& motion, const Vector& tolerance);
  double history_error(const DenseOutput& motion, double until);

  const System& system_;
  Context& context_;
  Stepper& stepper_;
  double span_;
  bool has_hidden_history_;
  InputSurvey survey_;
  Tolerance tolerance_;
  Vector errors_;  // Of each DOF.
  Stepper::Errors projected_;
  Vector shifted_, force_;
  Vector masses_, times_;  // Of each part.
  Vector direct_history_, path_history_, next_history_;
  Vector peak_forces_;
  State sample_;
};

}  // namespace suci
