#pragma once

#include <optional>
#include <vector>

#include "core/scheme/dense_output.hpp"
#include "suci/internal/archive.hpp"
#include "suci/internal/continuation.hpp"
#include "suci/model.hpp"

namespace suci {

/// Finds where the event functions cross zero on a step's dense output.
class EventLocator {
 public:
  EventLocator(const std::vector<Event>& events, const State& start);

  /// The first crossing in the step, just on its far side. `crossed` then lists its events.
  std::optional<double> find(const DenseOutput& motion, const State& end);
  const std::vector<std::size_t>& crossed() const { return crossed_; }
  /// A crossed event whose action comes ever faster, so that a step of dt cannot follow it.
  const Event* accumulating(double t, double dt) const;
  /// An event whose last action stopped the approach, and which the step found goes through anyway.
  const Event* passed_through() const { return passed_; }
  /// Notes which of the crossed events were turned back by the actions.
  void note_actions(const State& before, const State& after, double dt);
  void discard() { crossed_.clear(); }
  /// Moves on to the end of an accepted step, after any actions.
  void accept(const State& end);
  void archive(const Archive& archive);

 private:
  double change(std::size_t event, const State& state, double time);
  double evaluate(std::size_t event, const State& state) const;
  std::optional<double> first_crossing(std::size_t event, const DenseOutput& motion,
                                       const State& end);

  const std::vector<Event>& events_;
  std::vector<double> values_;  // At the start of the step. 0 leaves the side open.
  std::vector<double> last_times_;
  std::vector<double> far_sides_;  // For an event just turned back, the sign beyond it; else 0.
  const Event* passed_ = nullptr;
  std::vector<std::size_t> crossed_;
  // Inside the step as well as at its end, to see a function that crosses and returns.
  std::array<State, 4> samples_;
  State probe_;
};

}  // namespace suci
