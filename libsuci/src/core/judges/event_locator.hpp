#pragma once

#include <optional>
#include <vector>

#include "core/judges/judge.hpp"
#include "core/judges/looks.hpp"

namespace suci {

/// Finds where the event functions cross zero on a step's dense output.
class EventLocator final : public Judge {
 public:
  EventLocator(const System& system, ModeFilter& modes, const State& start);

  /// Cuts the step off at its first crossing, just on the far side.
  Ruling judge(const Trial& trial) override;
  /// The events there.
  const std::vector<std::size_t>& crossed() const { return crossed_; }
  /// After a jump that no event has made. What that passes does not count as crossed.
  void restart(const State& state) {
    crossed_.clear();
    move_to(state);
  }
  void accept(const Trial& trial, const Landing& landing) override;
  void archive(const Archive& archive) override;

 private:
  struct Sample {
    double t;
    double value;
  };

  std::optional<double> find(const DenseOutput& motion, const State& end);
  void move_to(const State& end);
  void note_actions(const State& before, const State& after, double dt);
  double change(std::size_t event, const State& state, double time);
  double evaluate(std::size_t event, const State& state) const;
  void sample(const DenseOutput& motion, const State& end);
  void add_dips(std::size_t event, const DenseOutput& motion);
  std::optional<double> first_crossing(std::size_t event, const DenseOutput& motion);

  const std::vector<Event>& events_;
  ModeFilter& modes_;
  std::vector<double> values_;  // At the start of the step. 0 leaves the side open.
  std::vector<double> last_times_;
  std::vector<double> far_sides_;  // For an event just turned back, the sign beyond it; else 0.
  // An event whose action comes ever faster, or whose last one stopped the approach and which the
  // step goes through anyway.
  const Event* stuck_ = nullptr;
  std::vector<std::size_t> crossed_;
  Looks looks_;
  // Of each event: inside the step as well as at its ends, to see a function that crosses and
  // returns.
  std::vector<std::vector<Sample>> samples_;
  State probe_;
};

}  // namespace suci
