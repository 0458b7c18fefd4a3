#pragma once

#include "core/judges/rounding.hpp"
#include "core/stepping/stepper.hpp"

namespace suci {

/// Guards forces whose switches cannot be read, and compiled laws where they jump with none. A step
/// that straddles a kink has stages that disagree, which can make energy. Once a step with a large
/// error shows one, the error in the velocities chooses the steps until it is quiet again.
class KinkGuard {
 public:
  KinkGuard(const System& system, Context& context, Stepper& stepper, Rounding& rounding,
            bool is_adaptive);

  /// Of the step just tried, where 1 is acceptable. `lenient` lets mild kinks pass.
  double resolution_error(const State& start, const State& end, bool lenient);
  void note_trial(const State& end);
  void accept(const State& end, bool refined);
  void archive(const Archive& archive);

 private:
  bool is_watching() const;
  bool may_meet_kink(const State& start, const State& end);
  bool meets_kink(const State& start, double dt, Index dof);

  const System& system_;
  Context& context_;
  Stepper& stepper_;
  Rounding& rounding_;
  bool is_adaptive_;
  double smooth_share_ = 0;  // The scatter of the last step that proved to be smooth.
  double smooth_own_share_ = 0;
  Vector watched_;  // 1 at the DOFs with mass that the forces touch.
  Vector highest_;  // Of each velocity so far.
  Vector lowest_;
  double peak_speed_ = 0;   // The largest in both.
  double trial_speed_ = 0;  // The largest of a watched DOF at the last trial's end.
  // What a refused trial from rest has shown. It counts only until the run has reached its end.
  double foreseen_speed_ = 0;
  double foreseen_until_ = 0;
  Index alert_dof_ = 0;
  int steps_left_ = 0;  // On alert.
  Vector weights_;
  Vector scatter_;
  State probe_;
};

}  // namespace suci
