#pragma once

#include "core/driver/controller.hpp"
#include "core/model/context.hpp"
#include "suci/internal/archive.hpp"
#include "suci/internal/settings.hpp"

namespace suci {

struct PlannedStep {
  double dt;
  double end;    ///< Exactly on the grid, breakpoint or final time; t + dt up to rounding.
  bool partial;  ///< It ends short of the next regular time.
  double overrun =
      0;  ///< The step is taken this far beyond `end`, and cut back by its dense output.
};

/// Decides where steps end: on the grid of a fixed step or where the controller says, and always on
/// breakpoints and the final time.
class StepPlanner {
 public:
  StepPlanner(const System& system, const Options& options, double first_dt, int embedded_order);

  /// With `keep_size`, a fixed step that is off its grid overruns it, to keep the factorization.
  PlannedStep plan(double t, bool keep_size = false) const;
  /// `resolution` is the error at a switch or kink, which limits fixed and adaptive steps alike.
  void accept(const PlannedStep& step, double error, double resolution);
  /// Replaces the next regular time of a fixed step.
  void aim(double t, double end);
  // These return false if no smaller step is allowed.
  bool reject(const PlannedStep& step, double error);
  bool retreat(const PlannedStep& step);
  void start_gently() { limit_ = adaptive_ ? 0 : dt_ / 64; }
  bool refine(const PlannedStep& step, double resolution);

  bool is_subdividing() const { return piece_ > 0; }
  bool is_refining() const { return limit_ > 0; }
  /// Of the last adaptive step, where 1 is the tolerance.
  double last_error() const { return controller_.last_error; }
  double dt() const { return dt_; }
  void archive(const Archive& archive);

 private:
  double shortest_near(const PlannedStep& step) const;
  bool shrink_to(const PlannedStep& step, double dt);

  const System& system_;
  bool adaptive_;
  bool subdivide_;
  double t_end_;
  double dt_min_;
  double dt_max_;
  double dt_;
  double aim_ = 0;
  double last_dt_ = 0;
  double piece_ = 0;  // The length of the parts of a subdivided fixed step.
  double limit_ = 0;  // The longest step that resolves a switch or kink.
  double least_limit_;
  int error_order_;
  StepController controller_;
};

}  // namespace suci
