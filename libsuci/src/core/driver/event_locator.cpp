#include "core/driver/event_locator.hpp"

#include "core/support/roots.hpp"
#include "suci/internal/floating_point.hpp"

namespace suci {
namespace {

// The first sample shows which way a function leaves zero.
constexpr std::array<double, 4> sample_fractions{1e-6, 0.25, 0.5, 0.75};
constexpr double shortest_repeat = 1e-4;

bool counts(Event::Direction direction, double before) {
  return direction == Event::Direction::any ||
         (direction == Event::Direction::rising) == (before < 0);
}

}  // namespace

EventLocator::EventLocator(const std::vector<Event>& events, const State& start)
    : events_(events),
      values_(events.size()),
      last_times_(events.size(), std::numeric_limits<double>::lowest()),
      far_sides_(events.size()) {
  accept(start);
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
      const double tolerance = time_tolerance(end.t, 1e-4 * (end.t - motion.from())) / 4;
      return find_crossing(along_step, t, before, sample.t, value, tolerance);
    }
    t = sample.t;
    before = value;
    beyond = beyond && (k == 0 || value * far_sides_[event] > 0);
  }
  if (beyond) passed_ = &events_[event];
  return {};
}

std::optional<double> EventLocator::find(const DenseOutput& motion, const State& end) {
  crossed_.clear();
  passed_ = nullptr;
  if (events_.empty()) return {};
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

const Event* EventLocator::accumulating(double t, double dt) const {
  for (const std::size_t event : crossed_) {
    const bool too_soon = t - last_times_[event] < shortest_repeat * dt;
    if (events_[event].action && too_soon) return &events_[event];
  }
  return nullptr;
}

// Of the event's function, in a short time along the motion.
double EventLocator::change(std::size_t event, const State& state, double time) {
  probe_.t = state.t + time;
  probe_.u = state.u + time * state.v;
  probe_.v = state.v + time * state.a;
  return evaluate(event, probe_) - evaluate(event, state);
}

void EventLocator::note_actions(const State& before, const State& after, double dt) {
  if (before.u == after.u && before.v == after.v) return;
  for (const std::size_t event : crossed_) {
    if (!events_[event].action) continue;
    const double approach = -change(event, before, -1e-4 * dt);
    const bool stays = std::abs(evaluate(event, after)) <= std::abs(approach);
    if (stays && change(event, after, 1e-4 * dt) / approach < 1e-3)
      far_sides_[event] = std::copysign(1.0, approach);
  }
}

void EventLocator::accept(const State& end) {
  std::fill(far_sides_.begin(), far_sides_.end(), 0);
  for (std::size_t event = 0; event < events_.size(); ++event)
    values_[event] = evaluate(event, end);
  for (const std::size_t event : crossed_) {
    last_times_[event] = end.t;
    if (events_[event].action) values_[event] = 0;
  }
}

void EventLocator::archive(const Archive& archive) {
  archive.vector("values", values_);
  archive.vector("last_times", last_times_);
  if (archive.has("far_sides")) archive.vector("far_sides", far_sides_);
}

}  // namespace suci
