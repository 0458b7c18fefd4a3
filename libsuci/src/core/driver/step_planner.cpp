#include "core/driver/step_planner.hpp"

namespace suci {

StepPlanner::StepPlanner(const System& system, const Options& options, double first_dt,
                         int embedded_order)
    : system_(system),
      adaptive_(is_adaptive(options)),
      subdivide_(options.subdivide),
      t_end_(options.t_end),
      dt_min_(options.dt_min.value_or(adaptive_ ? 1e-12 * std::min(first_dt, t_end_)
                                                : first_dt / 1024)),
      dt_max_(options.dt_max.value_or(t_end_)),
      dt_(adaptive_ ? std::min(std::max(first_dt, dt_min_), dt_max_) : first_dt),
      least_limit_(options.dt_min.value_or(0)),
      error_order_(std::max(embedded_order, 1) + 1),
      controller_{embedded_order} {}

PlannedStep StepPlanner::plan(double t, bool keep_size) const {
  const double slack = time_tolerance(t + std::min(dt_, t_end_), std::min(dt_, t_end_));
  double stop = system_.next_stop(t + slack);
  if (t_end_ - stop <= slack) stop = t_end_;
  const double kink = system_.next_kink(t + slack);
  if (adaptive_ && kink < stop - slack) stop = kink;
  double end = t + dt_;
  if (!adaptive_) {
    end = aim_ > 0 ? aim_ : (std::floor((t + slack) / dt_) + 1) * dt_;
  } else if (stop - t < 4 * dt_) {
    // Equal parts leave no sliver, and share a factorization.
    end = t + (stop - t) / std::max(std::ceil((stop - t - slack) / dt_), 1.0);
  }
  if (end >= stop - slack) end = stop;
  const double regular_end = end;
  if (kink < end - slack) end = kink;
  for (const double longest : {piece_, limit_}) {
    if (longest > 0 && t + 1.001 * longest < end) end = t + longest;
  }
  const bool partial = !adaptive_ && end < regular_end;
  // A step that differs by rounding alone must not cost a factorization.
  for (const double known : {dt_, last_dt_}) {
    if (std::abs(end - t - known) <= std::min(slack, 1e-3 * known)) return {known, end, partial};
  }
  const double usual = limit_ > 0 ? limit_ : dt_;
  if (keep_size && !adaptive_ && piece_ == 0 && end < t + usual && t + usual < std::min(stop, kink))
    return {usual, end, partial, t + usual - end};
  return {end - t, end, partial};
}

void StepPlanner::aim(double t, double end) {
  if (end == aim_) return;
  aim_ = end;
  if (std::abs(end - t - dt_) > time_tolerance(end, dt_)) dt_ = end - t;
  dt_min_ = dt_ / 1024;
}

bool StepPlanner::refine(const PlannedStep& step, double resolution) {
  const double shortest = std::max(least_limit_, 100 * time_tolerance(step.end, 1e-4 * dt_));
  if (step.dt <= 1.01 * shortest) return false;
  // An unresolved step shows a bounded error, however much too long it is.
  const double factor = resolution > 20 ? 0.125 : 0.7 * std::pow(resolution, -1.0 / error_order_);
  limit_ = std::max(step.dt * std::clamp(factor, 0.125, 0.5), shortest);
  return true;
}

void StepPlanner::accept(const PlannedStep& step, double error, double resolution) {
  if (limit_ > 0 && step.dt > 0.5 * limit_ && resolution * std::pow(2, error_order_) < 0.8) {
    limit_ *= resolution * std::pow(8, error_order_) < 0.8 ? 8 : 2;
    if (limit_ >= dt_) limit_ = 0;
  }
  last_dt_ = step.dt;
  if (!step.partial) piece_ = 0;
  // A mechanism needs short steps only for the moment of a singular position.
  if (system_.is_mechanism() && step.dt > 0.9 * piece_) piece_ *= 1.5;
  if (!adaptive_) return;
  const double next = controller_.accept(step.dt, error);
  // A step that was cut short says nothing against the longer one.
  dt_ = std::max(std::min(next >= step.dt ? std::max(next, dt_) : next, dt_max_),
                 shortest_near(step));
}

// Whatever dt_min allows, a step must not be lost in the rounding of the time.
double StepPlanner::shortest_near(const PlannedStep& step) const {
  return std::max(dt_min_, time_tolerance(step.end, 0));
}

bool StepPlanner::shrink_to(const PlannedStep& step, double dt) {
  const double shortest = shortest_near(step);
  if (std::min(step.dt, dt_) <= shortest) return false;
  (adaptive_ ? dt_ : piece_) = std::max(dt, shortest);
  return true;
}

bool StepPlanner::reject(const PlannedStep& step, double error) {
  return shrink_to(step, controller_.reject(step.dt, error));
}

bool StepPlanner::retreat(const PlannedStep& step) {
  if (adaptive_) return shrink_to(step, controller_.retreat(step.dt));
  return subdivide_ && step.dt > 1.5 * shortest_near(step) && shrink_to(step, step.dt / 2);
}

void StepPlanner::archive(const Archive& archive) {
  archive.number("dt", dt_);
  archive.number("last_dt", last_dt_);
  archive.number("piece", piece_);
  if (archive.has("limit")) archive.number("limit", limit_);
  archive.number("last_error", controller_.last_error);
  archive.number("after_rejection", controller_.after_rejection);
  require_positive("the saved dt", dt_);
}

}  // namespace suci
