#include "core/judges/error_control.hpp"

namespace suci {
namespace {

// Of the first step, or of a thousandth of the span if that is less: 1e-15 of the span, which is
// the rounding of its times.
constexpr double default_dt_min = 1e-12;
constexpr double longest_counted_step = 1e-3;

}  // namespace

ErrorControl::ErrorControl(const System& system, Context& context, Stepper& stepper,
                           Rounding& rounding, Resolution& resolution, const Options& options,
                           const State& start)
    : resolution_(resolution),
      estimator_(system, context, stepper, rounding, options, start),
      controller_{stepper.embedded_order()},
      dt_(options.dt ? *options.dt : estimator_.first_step(start)),
      dt_min_(options.dt_min.value_or(
          default_dt_min * std::min(dt_, longest_counted_step * tolerance().unit_of_time()))),
      dt_max_(options.dt_max.value_or(options.t_end)) {
  dt_ = std::min(std::max(dt_, dt_min_), dt_max_);
}

Ruling ErrorControl::judge(const Trial& trial) {
  error_ = estimator_.estimate(trial.start, trial.end, trial.motion, trial.smooth_until);
  if (error_ <= 1) return {};
  if (!shrink(trial.plan, controller_.reject(trial.plan.dt, error_))) {
    throw StepFailure(
        {Code::step_too_small,
         message("the tolerance needs a step below ", trial.plan.dt, " (", phrase::option("dt_min"),
                 "), worst at ", phrase::dof(estimator_.worst_dof()),
                 estimator_.suspect_constraint(trial.start))});
  }
  resolution_.note_refused(trial.end);
  return {Ruling::Kind::shorten, "tolerance"};
}

void ErrorControl::accept(const Trial& trial, const Landing& landing) {
  estimator_.accept(landing.next, trial.until - trial.start.t);
  const double next = controller_.accept(trial.plan.dt, error_);
  // A step that was cut short says nothing against the longer one.
  dt_ = std::max(std::min(next >= trial.plan.dt ? std::max(next, dt_) : next, dt_max_),
                 shortest_near(trial.plan));
}

void ErrorControl::add_doubts(std::vector<Diagnostic>& warnings) const {
  if (const auto dof = estimator_.tolerance().harmful_concession())
    warnings.push_back(
        {Code::start_from_rest,
         message(phrase::dof(*dof), " has hardly moved since it set out from rest, so the error ",
                 "of its first step is above the tolerance"),
         message("give an absolute tolerance (", phrase::option("atol"), ")")});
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
