#include "core/judges/error_control.hpp"

namespace suci {
namespace {

constexpr double default_dt_min = 1e-12;  // Of the first step.
constexpr double look_ahead_growth = 8;
// Below this share of the tolerance, the error does not hold the steps back.
constexpr double harmless_error = 1e-3;

}  // namespace

ErrorControl::ErrorControl(const System& system, Context& context, Stepper& stepper,
                           Resolution& resolution, const Options& options, const State& start)
    : system_(system),
      stepper_(stepper),
      resolution_(resolution),
      estimator_(system, context, stepper, options, start),
      controller_{stepper.embedded_order()},
      dt_(options.dt ? *options.dt : estimator_.first_step(start)),
      dt_min_(options.dt_min.value_or(default_dt_min * std::min(dt_, options.t_end))),
      dt_max_(options.dt_max.value_or(options.t_end)),
      ahead_(start) {
  dt_ = std::min(std::max(dt_, dt_min_), dt_max_);
}

void ErrorControl::prepare(const State& start, const PlannedStep& plan) {
  if (controller_.last_error > harmless_error) look_ahead(start, plan.dt);
}

Ruling ErrorControl::judge(const Trial& trial) {
  error_ = estimator_.estimate(trial.start, trial.end, trial.motion, trial.smooth_until);
  if (error_ <= 1) return {};
  if (!shrink(trial.plan, controller_.reject(trial.plan.dt, error_))) {
    throw StepFailure(text("the tolerance needs a step below ", trial.plan.dt,
                           " (dt_min), worst at DOF ", estimator_.worst_dof() + 1));
  }
  resolution_.note_refused(trial.end);
  if (error_ > 1) look_ahead(trial.start, trial.plan.dt);  // Not after a NaN.
  return {Ruling::Kind::shorten};
}

void ErrorControl::accept(const Trial& trial, const Landing& landing) {
  tolerance().accept(landing.next, trial.until - trial.start.t);
  const double next = controller_.accept(trial.plan.dt, error_);
  // A step that was cut short says nothing against the longer one.
  dt_ = std::max(std::min(next >= trial.plan.dt ? std::max(next, dt_) : next, dt_max_),
                 shortest_near(trial.plan));
}

// A motion that sets out from rest is at first too small for any relative error to be met, since
// the forces have their rounding. Ever longer trial steps show its size, while they resolve it.
void ErrorControl::look_ahead(const State& start, double dt) {
  if (!tolerance().is_starting()) return;
  const double middle = start.t + dt / 2;
  const double stop = std::min(system_.next_stop(middle), system_.next_kink(middle));
  try {
    for (double length = look_ahead_growth * dt; start.t + length < stop;
         length *= look_ahead_growth) {
      ahead_.t = start.t + length;
      if (!stepper_.attempt(nullptr, start, length, ahead_, nullptr) ||
          !stepper_.was_nearly_linear() || !tolerance().foresee(start, ahead_, stepper_.errors().u))
        break;
    }
  } catch (const std::exception&) {
    // A trial may leave a law's range, which the motion itself need not do.
  }
  tolerance().end_foresight();
}

// Whatever dt_min allows, a step must not be lost in the rounding of the time.
double ErrorControl::shortest_near(const PlannedStep& plan) const {
  return std::max(dt_min_, time_tolerance(plan.end, 0));
}

bool ErrorControl::shrink(const PlannedStep& plan, double dt) {
  if (std::min(plan.dt, dt_) <= shortest_near(plan)) return false;
  dt_ = std::max(dt, shortest_near(plan));
  return true;
}

void ErrorControl::archive(const Archive& archive) {
  archive.number("planner.dt", dt_);
  archive.number("planner.last_error", controller_.last_error);
  archive.number("planner.after_rejection", controller_.after_rejection);
  require_positive("the saved dt", dt_);
  estimator_.archive(archive.section("estimator"));
}

}  // namespace suci
