#include "core/driver/event_locator.hpp"

#include "core/scheme/dense_output.hpp"
#include "core/support/roots.hpp"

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
      last_times_(events.size(), std::numeric_limits<double>::lowest()) {
  accept(start);
}

double EventLocator::evaluate(std::size_t event, const State& state) const {
  const double value = events_[event].function(state.t, state.u, state.v);
  if (!std::isfinite(value)) {
    throw IntegrationError(
        text("the event '", events_[event].name, "' gave ", value, " at t = ", state.t));
  }
  return value;
}

std::optional<double> EventLocator::first_crossing(std::size_t event, const State& start,
                                                   const State& end) {
  const auto along_step = [&](double t) {
    interpolate(start, end, t, probe_);
    return evaluate(event, probe_);
  };
  double t = start.t;
  double before = values_[event];
  for (std::size_t k = before == 0 ? 0 : 1; k <= samples_.size(); ++k) {
    const State& sample = k < samples_.size() ? samples_[k] : end;
    const double value = evaluate(event, sample);
    const bool crosses = before != 0 && (value == 0 || (value > 0) != (before > 0));
    if (crosses && counts(events_[event].direction, before)) {
      const double tolerance = time_tolerance(end.t, 1e-4 * (end.t - start.t)) / 4;
      return find_crossing(along_step, t, before, sample.t, value, tolerance);
    }
    t = sample.t;
    before = value;
  }
  return {};
}

std::optional<double> EventLocator::find(const State& start, const State& end) {
  crossed_.clear();
  if (events_.empty()) return {};
  const double dt = end.t - start.t;
  for (std::size_t k = 0; k < samples_.size(); ++k) {
    interpolate(start, end, start.t + sample_fractions[k] * dt, samples_[k]);
  }
  const double slack = time_tolerance(end.t, dt);
  std::optional<double> first;
  for (std::size_t event = 0; event < events_.size(); ++event) {
    const auto t = first_crossing(event, start, end);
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

void EventLocator::accept(const State& end) {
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
}

}  // namespace suci
