#pragma once

#include "core/driver/load_watch.hpp"
#include "core/driver/stepper.hpp"

namespace suci {

/// Watches the error estimate of a fixed-step run, and says if the step is far too long.
class StepWatch {
 public:
  StepWatch(const System& system, Context& context, Stepper& stepper, const State& first,
            const Options& options);

  /// Call with each step that will be accepted.
  void observe(const State& start, const State& end);
  /// Notes a step that had to be taken although a kink in it was not resolved.
  void note_unresolved(double t, double dt);
  /// Errors are judged against the whole motion so far.
  std::string step_doubt() const;
  void add_warnings(std::vector<std::string>& warnings) const;
  void archive(const Archive& archive);

 private:
  struct Incident {
    double error = 0;
    double t = 0;
    double dt = 0;
    Index dof = 0;
  };

  Index dofs_;
  Stepper& stepper_;
  LoadWatch loads_;
  Vector first_u_;
  Vector calm_u_;  // Since when the steps have had little error.
  double t_end_;
  std::int64_t next_look_ = 0;
  std::int64_t next_load_look_ = 0;
  std::int64_t seen_ = 0;
  double reach_ = 0;  // The farthest that a DOF has moved.
  double alarm_;      // The estimate that is too large, as a share of that.
  double rounding_;
  double calm_reach_ = 0;  // The same from calm_u_: what is left once the stiff modes have gone.
  std::int64_t calm_steps_ = 0;
  Incident worst_;      // Among the modes that the step nearly resolves.
  Incident removed_;    // Among all, in the first steps.
  Incident lingering_;  // Like worst_, but no larger than the start left behind.
  Incident unresolved_;
  Vector filtered_;
};

}  // namespace suci
