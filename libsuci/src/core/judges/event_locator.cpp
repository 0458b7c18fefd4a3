#include "core/judges/event_locator.hpp"

#include "core/support/roots.hpp"
#include "suci/internal/floating_point.hpp"

namespace suci {
namespace {

// Samples this near the ends of a step show which way a function goes there. The share is far above
// the rounding of the time, and far below any step's resolution.
constexpr double beside_end = 1e-6;
constexpr int fewest_event_looks = 3;        // The quarters.
constexpr double golden_section = 0.381966;  // (3 - sqrt(5)) / 2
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

EventLocator::EventLocator(const System& system, ModeFilter& modes, const State& start)
    : events_(system.model().events),
      modes_(modes),
      values_(events_.size()),
      last_times_(events_.size(), std::numeric_limits<double>::lowest()),
      far_sides_(events_.size()),
      looks_(system, affordable_looks(few_looks, static_cast<double>(system.size()))),
      samples_(events_.size()) {
  move_to(start);
}

double EventLocator::evaluate(std::size_t event, const State& state) const {
  const double value = call_user(events_[event].function, state.t, state.u, state.v);
  if (!std::isfinite(value)) {
    fail_with(Code::not_finite, phrase::event(events_[event].name), " gave ", value, " at ",
              phrase::time(state.t));
  }
  return value;
}

void EventLocator::sample(const DenseOutput& motion, const State& end) {
  const double from = motion.from();
  for (std::size_t event = 0; event < events_.size(); ++event)
    samples_[event].assign(1, {from, values_[event]});
  const auto add = [&](const State& state) {
    for (std::size_t event = 0; event < events_.size(); ++event)
      samples_[event].push_back({state.t, evaluate(event, state)});
  };
  const auto add_within = [&](double t) {
    motion.at(t, probe_);
    add(probe_);
  };
  const double aside = beside_end * (end.t - from);
  add_within(from + aside);
  for (const double t : looks_.within(from + aside, end.t - aside, fewest_event_looks))
    add_within(t);
  add_within(end.t - aside);
  add(end);
}

// Where the samples come nearest to zero, the function may cross it and return between them. A
// golden-section search follows each such dip for as long as its slopes could carry it to zero, and
// adds a sample from beyond zero if it finds one.
void EventLocator::add_dips(std::size_t event, const DenseOutput& motion) {
  std::vector<Sample>& samples = samples_[event];
  const double resolution = time_tolerance(motion.to(), motion.to() - motion.from());
  for (std::size_t k = 1; k + 1 < samples.size(); ++k) {
    Sample left = samples[k - 1], low = samples[k], right = samples[k + 1];
    const double sign = std::copysign(1.0, low.value);
    const auto may_reach_zero = [&] {
      const double rise_left = sign * (left.value - low.value),
                   rise_right = sign * (right.value - low.value);
      const double slope = std::max(rise_left / (low.t - left.t), rise_right / (right.t - low.t));
      return std::min(rise_left, rise_right) >= 0 && right.t - left.t > resolution &&
             sign * low.value > 0 && sign * low.value < slope * (right.t - left.t);
    };
    while (may_reach_zero()) {
      const bool goes_right = right.t - low.t > low.t - left.t;
      motion.at(low.t + golden_section * ((goes_right ? right : left).t - low.t), probe_);
      Sample next{probe_.t, evaluate(event, probe_)};
      const bool is_lower = sign * next.value < sign * low.value;
      if (is_lower) std::swap(next, low);
      (goes_right != is_lower ? right : left) = next;
    }
    if (sign * low.value >= 0) continue;
    samples.insert(samples.begin() + static_cast<Index>(low.t < samples[k].t ? k : k + 1), low);
    ++k;
  }
}

std::optional<double> EventLocator::first_crossing(std::size_t event, const DenseOutput& motion) {
  const auto along_step = [&](double t) {
    motion.at(t, probe_);
    return evaluate(event, probe_);
  };
  add_dips(event, motion);
  const std::vector<Sample>& samples = samples_[event];
  bool beyond = far_sides_[event] != 0;
  for (std::size_t k = 1; k < samples.size(); ++k) {
    const auto [t, before] = samples[k - 1];
    const double value = samples[k].value;
    const bool crosses = before != 0 && (value == 0 || (value > 0) != (before > 0));
    if (crosses && counts(events_[event].direction, before)) {
      const double tolerance =
          time_tolerance(motion.to(), short_time * (motion.to() - motion.from())) / 4;
      return find_crossing(along_step, t, before, samples[k].t, value, tolerance);
    }
    beyond = beyond && (k == 1 || value * far_sides_[event] > 0);
  }
  if (beyond) stuck_ = &events_[event];
  return {};
}

std::optional<double> EventLocator::find(const DenseOutput& motion, const State& end) {
  crossed_.clear();
  stuck_ = nullptr;
  const double dt = end.t - motion.from();
  sample(motion, end);
  const double slack = time_tolerance(end.t, dt);
  std::optional<double> first;
  for (std::size_t event = 0; event < events_.size(); ++event) {
    const auto t = first_crossing(event, motion);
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
    throw StepFailure({Code::endless_switching,
                       message(phrase::event(stuck_->name),
                               " repeats ever faster, as when a bouncing mass comes to rest"),
                       message("end the run earlier, or model the contact by a spring")});
  }
  if (crossed_.empty()) return {};
  const bool is_at_end = trial.end.t - t <= time_tolerance(trial.until, trial.plan.dt);
  return {Ruling::Kind::cut_at_event, "event", is_at_end ? trial.until : t, t};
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
