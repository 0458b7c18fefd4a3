#pragma once

#include "core/judges/judge.hpp"
#include "core/model/system.hpp"
#include "suci/internal/settings.hpp"

namespace suci {

/// Decides where steps end: on the grid of a fixed step or as far as the judges allow, and always
/// on breakpoints and the final time.
class StepPlanner {
 public:
  StepPlanner(const System& system, const Inputs& inputs, const Options& options);

  /// With `keep_size`, a fixed step that is off its grid overruns it, to keep the factorization.
  PlannedStep plan(double t, double longest, bool keep_size) const;
  /// A step that ends just beyond the trial's cut, unless the dense output will do.
  std::optional<PlannedStep> retake(const Trial& trial, bool keep_size) const;
  /// Halves a fixed step on which Newton has failed. False if no shorter one is allowed.
  bool subdivide(const PlannedStep& step);
  bool is_subdividing() const { return piece_ > 0; }
  /// Replaces the next regular time of a fixed step.
  void aim(double t, double end);
  /// Whether the trial is cut off short of the next regular time.
  bool is_partial(const Trial& trial) const {
    return trial.plan.partial || (!adaptive_ && trial.until < trial.plan.end);
  }
  void accept(const Trial& trial);

  double fixed_dt() const { return dt_; }
  void archive(const Archive& archive);

  double host_stop = 0;  ///< One more time for a step to end at.

 private:
  const System& system_;
  const Inputs& inputs_;
  bool adaptive_;
  bool subdivide_;
  double dt_;
  double dt_min_;
  double aim_ = 0;
  double last_dt_ = 0;
  double piece_ = 0;  // The length of the parts of a subdivided fixed step.
};

}  // namespace suci
