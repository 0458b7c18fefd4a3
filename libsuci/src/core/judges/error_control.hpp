#pragma once

#include "core/judges/controller.hpp"
#include "core/judges/error_estimator.hpp"
#include "core/judges/resolution.hpp"

namespace suci {

/// Chooses adaptive steps, and refuses those whose error exceeds the tolerance.
class ErrorControl final : public Judge {
 public:
  ErrorControl(const System& system, Context& context, Stepper& stepper, Rounding& rounding,
               Resolution& resolution, const Options& options, const State& start);

  /// After Newton has failed. False if no shorter step is allowed.
  bool retreat(const PlannedStep& plan) { return shrink(plan, controller_.retreat(plan.dt)); }
  Tolerance& tolerance() { return estimator_.tolerance(); }
  /// Of the last trial, where 1 is the tolerance.
  double error() const { return error_; }
  /// That tolerance, for each DOF.
  const Vector& allowed() const { return estimator_.allowed(); }

  Ruling judge(const Trial& trial) override;
  double longest_step() const override { return dt_; }
  void accept(const Trial& trial, const Landing& landing) override;
  void add_doubts(std::vector<Diagnostic>& warnings) const override;
  void archive(const Archive& archive) override;

 private:
  double shortest_near(const PlannedStep& plan) const;
  bool shrink(const PlannedStep& plan, double dt);

  Resolution& resolution_;
  ErrorEstimator estimator_;
  StepController controller_;
  double dt_;
  double dt_min_;
  double dt_max_;
  double error_ = 0;
};

}  // namespace suci
