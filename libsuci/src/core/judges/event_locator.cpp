#include "core/judges/event_locator.hpp"

#include "core/support/roots.hpp"
#include "suci/internal/floating_point.hpp"

namespace suci {
namespace {

// The first sample shows which way a function leaves zero.
constexpr std::array<double, 4> sample_fractions{1e-6, 0.25, 0.5, 0.75};
// Shares of the step: the least time between two actions, and one over which the motion is
// straight.
constexpr double shortest_repeat = 1e-4;
constexpr double short_time = 1e-4;
// An action that leaves less of the approach than this share has stopped it.
constexpr double stopped_share = 1e-3;

bool counts(Event::Direction direction, double before) {
  return direction == Event::Direction::any ||
         (direction == Event::Direction::rising) == (before < 0);
}

}  // namespace

EventLocator::EventLocator(const std::vector<Event>& events, ModeFilter& modes, const State& start)
    : events_(events),
      modes_(modes),
      values_(events.size()),
      last_times_(events.size(), std::numeric_limits<double>::lowest()),
      far_sides_(events.size()) {
  move_to(start);
}

double EventLocator::evaluate(std::size_t event, const State& state) const {
  const double value = call_user(events_[event].function, state.t, state.u, state.v);
  if (!std::isfinite(value)) {
    throw IntegrationError(
        text("the event '", events_[event].name, "' gave ", value, " at t = ", state.t));
  }
  return value;
}

std::optional<double> EventLocator::first_crossing(std::size_t event, const DenseOutput& motion,
                                                   const State& end) {
  const auto along_step = [&](double t) {
    motion.at(t, probe_);
    return evaluate(event, probe_);
  };
  double t = motion.from();
  bool beyond = far_sides_[event] != 0;
  double before = values_[event];
  for (std::size_t k = before == 0 ? 0 : 1; k <= samples_.size(); ++k) {
    const State& sample = k < samples_.size() ? samples_[k] : end;
    const double value = evaluate(event, sample);
    const bool crosses = before != 0 && (value == 0 || (value > 0) != (before > 0));
    if (crosses && counts(events_[event].direction, before)) {
      const double tolerance = time_tolerance(end.t, short_time * (end.t - motion.from())) / 4;
      return find_crossing(along_step, t, before, sample.t, value, tolerance);
    }
    t = sample.t;
    before = value;
    beyond = beyond && (k == 0 || value * far_sides_[event] > 0);
  }
  if (beyond) stuck_ = &events_[event];
  return {};
}

std::optional<double> EventLocator::find(const DenseOutput& motion, const State& end) {
  crossed_.clear();
  stuck_ = nullptr;
  const double dt = end.t - motion.from();
  for (std::size_t k = 0; k < samples_.size(); ++k) {
    motion.at(motion.from() + sample_fractions[k] * dt, samples_[k]);
  }
  const double slack = time_tolerance(end.t, dt);
  std::optional<double> first;
  for (std::size_t event = 0; event < events_.size(); ++event) {
    const auto t = first_crossing(event, motion, end);
    if (!t || (first && *t > *first + slack)) continue;
    if (first && *t < *first - slack) crossed_.clear();
    first = crossed_.empty() ? *t : std::max(*t, *first);
    crossed_.push_back(event);
  }
  return first;
}

Ruling EventLocator::judge(const Trial& trial) {
  if (events_.empty()) return {};
  trial.motion.filter_stiff_modes(modes_);
  const double t = find(trial.motion, trial.end).value_or(HUGE_VAL);
  if (t > trial.until + trial.simultaneity()) crossed_.clear();
  for (const std::size_t event : crossed_) {
    const bool too_soon = t - last_times_[event] < shortest_repeat * trial.usual_dt;
    if (stuck_ == nullptr && events_[event].action && too_soon) stuck_ = &events_[event];
  }
  if (stuck_ != nullptr) {
    throw StepFailure(
        text("the event '", stuck_->name, "' repeats ever faster, as when a bouncing ",
             "mass comes to rest; end the run earlier, or model the contact by a spring"));
  }
  if (crossed_.empty()) return {};
  const bool is_at_end = trial.end.t - t <= time_tolerance(trial.until, trial.plan.dt);
  return {Ruling::Kind::cut_at_event, is_at_end ? trial.until : t, t};
}

void EventLocator::accept(const Trial& trial, const Landing& landing) {
  move_to(landing.next);
  if (trial.on_event) note_actions(landing.reached, landing.next, trial.plan.dt);
}

// Of the event's function, in a short time along the motion.
double EventLocator::change(std::size_t event, const State& state, double time) {
  probe_.t = state.t + time;
  probe_.u = state.u + time * state.v;
  probe_.v = state.v + time * state.a;
  return evaluate(event, probe_) - evaluate(event, state);
}

// Notes which of the crossed events were turned back.
void EventLocator::note_actions(const State& before, const State& after, double dt) {
  if (before.u == after.u && before.v == after.v) return;
  for (const std::size_t event : crossed_) {
    if (!events_[event].action) continue;
    const double approach = -change(event, before, -short_time * dt);
    const bool stays = std::abs(evaluate(event, after)) <= std::abs(approach);
    if (stays && change(event, after, short_time * dt) / approach < stopped_share)
      far_sides_[event] = std::copysign(1.0, approach);
  }
}

void EventLocator::move_to(const State& end) {
  std::fill(far_sides_.begin(), far_sides_.end(), 0);
  for (std::size_t event = 0; event < events_.size(); ++event)
    values_[event] = evaluate(event, end);
  for (const std::size_t event : crossed_) {
    last_times_[event] = end.t;
    if (events_[event].action) values_[event] = 0;
  }
}

void EventLocator::archive(const Archive& archive) {
  archive.vector("events.values", values_);
  archive.vector("events.last_times", last_times_);
  archive.vector("events.far_sides", far_sides_);
}

}  // namespace suci
