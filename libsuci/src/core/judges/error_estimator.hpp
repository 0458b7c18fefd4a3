#pragma once

#include "core/judges/looks.hpp"
#include "core/judges/tolerance.hpp"
#include "core/stepping/stepper.hpp"

namespace suci {

/// Measures a step's error against a tolerance on the displacements, in the maximum norm.
class ErrorEstimator {
 public:
  ErrorEstimator(const System& system, Context& context, Stepper& stepper, Rounding& rounding,
                 const Options& options, const State& start);

  /// The error of the stepper's last attempt, where 1 is the tolerance. It will be cut off at
  /// `until`.
  double estimate(const State& start, const State& end, DenseOutput& motion, double until);
  double first_step(const State& start);
  Index worst_dof() const;
  /// For a message: the constraint that carries most in the worst DOF's part, if there is any.
  Message suspect_constraint(const State& state) const;
  /// The tolerance of the last estimate.
  const Vector& allowed() const { return *allowed_; }
  Tolerance& tolerance() { return tolerance_; }
  const Tolerance& tolerance() const { return tolerance_; }
  void accept(const State& end, double dt);
  void archive(const Archive& archive);

 private:
  const Stepper::Errors& lasting_errors();
  void measure_response(const State& at, const Vector& shape, const Vector& tolerance,
                        double longest, const ForceSample* known = nullptr);
  void raise(Index dof, double ratio);
  void add_reversal_errors(const State& start, const State& end);
  void add_imposed_errors(const State& start, const State& end, const DenseOutput& motion);
  void add_history_errors(const State& start, const State& end, const DenseOutput& motion,
                          double until);
  void add_constraint_errors(DenseOutput& motion);

  const System& system_;
  Context& context_;
  Stepper& stepper_;
  Rounding& rounding_;
  const Parts& parts_;
  bool has_hidden_history_;
  Looks looks_;
  Tolerance tolerance_;
  const Vector* allowed_ = nullptr;
  Vector errors_;  // Of each DOF, as a displacement.
  Stepper::Errors projected_;
  Vector shifted_, force_;
  Vector masses_, times_, ratios_;  // Of each part. The last are errors over the tolerance.
  Vector noise_;  // Of the accelerations in each part, as of the last accepted step.
  Vector direct_history_, path_history_, next_history_;
  Vector peak_forces_, trial_forces_;
  State sample_;
};

}  // namespace suci
