#pragma once

#include "core/driver/controller.hpp"
#include "core/model/system.hpp"
#include "suci/internal/archive.hpp"
#include "suci/internal/settings.hpp"

namespace suci {

struct PlannedStep {
  double dt;
  double end;    ///< Exactly on the grid, breakpoint or final time; t + dt up to rounding.
  bool partial;  ///< It ends short of the next regular time.
};

/// Decides where steps end: on the grid of a fixed step or where the controller says, and always on
/// breakpoints and the final time.
class StepPlanner {
 public:
  StepPlanner(const System& system, const Options& options, double first_dt, int embedded_order);

  PlannedStep plan(double t) const;
  void accept(const PlannedStep& step, double error);
  // These return false if no smaller step is allowed.
  bool reject(const PlannedStep& step, double error);
  bool retreat(const PlannedStep& step);

  bool is_subdividing() const { return piece_ > 0; }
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
  double last_dt_ = 0;
  double piece_ = 0;  // The length of the parts of a subdivided fixed step.
  StepController controller_;
};

}  // namespace suci
