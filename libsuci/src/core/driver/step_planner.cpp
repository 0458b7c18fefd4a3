#include "core/driver/step_planner.hpp"

namespace suci {
namespace {

constexpr double most_pieces = 1024;
constexpr double least_halved = 1.5;  // In the shortest pieces.
// Within so many steps of a stop, equal parts leave no sliver, and share a factorization.
constexpr double equal_steps = 4;
// A step is taken again so that it ends this share beyond an event or a switch, unless it is
// already within a few times that. The dense output does the rest.
constexpr double event_overshoot = 1e-5;
constexpr double switch_overshoot = 5e-3;
constexpr double bearable_overshoots = 4;
// The share of a step that is too little for a step of its own.
constexpr double sliver = 1e-3;

}  // namespace

StepPlanner::StepPlanner(const System& system, const Inputs& inputs, const Options& options)
    : system_(system),
      inputs_(inputs),
      adaptive_(is_adaptive(options)),
      subdivide_(options.subdivide),
      dt_(options.dt.value_or(0)),
      dt_min_(options.dt_min.value_or(dt_ / most_pieces)) {}

PlannedStep StepPlanner::plan(double t, double longest, bool keep_size) const {
  const double t_end = system_.t_end();
  const double dt = adaptive_ ? longest : dt_;
  const double slack = time_tolerance(t + std::min(dt, t_end), std::min(dt, t_end));
  double stop = system_.next_stop(t + slack);
  if (host_stop > t + slack && host_stop < stop - slack) stop = host_stop;
  if (t_end - stop <= slack) stop = t_end;
  const double kink = std::min(system_.next_kink(t + slack), inputs_.next_found_jump(t + slack));
  if (adaptive_ && kink < stop - slack) stop = kink;
  double end = t + dt;
  if (!adaptive_) {
    end = aim_ > 0 ? aim_ : (std::floor((t + slack) / dt) + 1) * dt;
  } else if (stop - t < equal_steps * dt) {
    end = t + (stop - t) / std::max(std::ceil((stop - t - slack) / dt), 1.0);
  }
  if (end >= stop - slack) end = stop;
  const double regular_end = end;
  if (kink < end - slack) end = kink;
  for (const double limit : {piece_, adaptive_ ? 0 : longest}) {
    if (limit > 0 && t + (1 + sliver) * limit < end) end = t + limit;
  }
  const bool partial = !adaptive_ && end < regular_end;
  // A step that differs by rounding alone must not cost a factorization.
  for (const double known : {dt, last_dt_}) {
    if (std::abs(end - t - known) <= std::min(slack, sliver * known)) return {known, end, partial};
  }
  const double usual = std::min(longest, dt);
  if (keep_size && !adaptive_ && piece_ == 0 && end < t + usual && t + usual < std::min(stop, kink))
    return {usual, end, partial, t + usual - end};
  return {end - t, end, partial};
}

std::optional<PlannedStep> StepPlanner::retake(const Trial& trial, bool keep_size) const {
  if (!trial.on_event && (!trial.on_switch || keep_size)) return {};
  const double t = trial.start.t;
  const double overshoot = trial.on_event ? event_overshoot : switch_overshoot;
  const double fraction = (trial.until - t) / (trial.end.t - t);
  const double end = t + (trial.until - t) * (1 + overshoot);
  // A switch at the very start would be lost in the rounding of a step that short, and come again.
  const bool is_at_start =
      (trial.on_switch ? trial.smooth_until : trial.until) - t < sliver * (trial.end.t - t);
  if (fraction > 1 - bearable_overshoots * overshoot || is_at_start || end >= trial.plan.end)
    return {};
  return PlannedStep{end - t, end, !adaptive_};
}

bool StepPlanner::subdivide(const PlannedStep& step) {
  const double shortest = std::max(dt_min_, time_tolerance(step.end, 0));
  if (!subdivide_ || step.dt <= least_halved * shortest) return false;
  piece_ = std::max(step.dt / 2, shortest);
  return true;
}

void StepPlanner::aim(double t, double end) {
  if (end == aim_) return;
  aim_ = end;
  if (std::abs(end - t - dt_) > time_tolerance(end, dt_)) dt_ = end - t;
  dt_min_ = dt_ / most_pieces;
}

void StepPlanner::accept(const Trial& trial) {
  last_dt_ = trial.plan.dt;
  if (!is_partial(trial)) piece_ = 0;
}

void StepPlanner::archive(const Archive& archive) {
  archive.number("last_dt", last_dt_);
  archive.number("piece", piece_);
  if (adaptive_) return;
  archive.number("dt", dt_);
  require_positive("the saved dt", dt_);
}

}  // namespace suci
