#pragma once

#include "core/judges/judge.hpp"
#include "core/judges/load_watch.hpp"
#include "core/stepping/stepper.hpp"

namespace suci {

/// Watches the error estimate of a fixed-step run, and says if the step is far too long.
class StepWatch final : public Judge {
 public:
  StepWatch(const System& system, Context& context, Stepper& stepper, const State& first,
            const Options& options);

  /// Errors are judged against the whole motion so far.
  std::optional<Diagnostic> step_doubt() const;

  void accept(const Trial& trial, const Landing& landing) override;
  void add_doubts(std::vector<Diagnostic>& warnings) const override;
  void archive(const Archive& whole) override;

 private:
  struct Incident {
    double error = 0;
    double t = 0;
    double dt = 0;
    Index dof = 0;
  };

  void plan_next_look(double error);
  void note_accurate_step(const State& end);
  void note_inaccurate_step(const Trial& trial, double error);

  Index dofs_;
  Stepper& stepper_;
  LoadWatch loads_;
  Vector first_u_;
  Vector accurate_u_;  // Where the present row of accurate steps began.
  double t_end_;
  std::int64_t next_look_ = 0;
  std::int64_t next_load_look_ = 0;
  std::int64_t seen_ = 0;
  double reach_ = 0;  // The farthest that a DOF has moved.
  double alarm_;      // The estimate that is too large, as a share of that.
  double rounding_;
  double accurate_reach_ =
      0;  // The same from accurate_u_: what is left once the stiff modes have gone.
  std::int64_t accurate_steps_ = 0;
  Incident worst_;      // Among the modes that the step nearly resolves.
  Incident removed_;    // Among all, in the first steps.
  Incident left_over_;  // Like worst_, but no larger than the start left behind.
  Vector filtered_;
};

}  // namespace suci
