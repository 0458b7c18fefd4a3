#pragma once

#include <array>
#include <optional>

#include "core/driver/stepper.hpp"

namespace suci {

/// Holds the switches of compiled laws on their sides for a whole step, and finds where one leaves.
class SwitchTracker {
 public:
  SwitchTracker(System& system, Stepper& stepper);

  bool is_holding() const { return forces_.setting().held; }
  /// Switches come too thick to locate, and are left to the stages for now.
  bool is_paused() const { return pause_ > 0; }
  /// Takes the sides afresh from a state that was reached by a jump.
  void restart(const State& state, double dt);

  /// The first time in the step just tried at which a switch has left its side.
  std::optional<double> find(DenseOutput& motion, const State& end);
  /// The error in the margins of the switches that have just changed or are about to, where 1 is
  /// acceptable. A contact that is shorter than the step shows here. Call it after `find`.
  double resolution_error(const State& end, bool refined);

  /// Moves on to `reached`, whose history has been committed. With `switches`, it lies where `find`
  /// said, and the sides change. `refined` tells that the step was shortened for resolution.
  void accept(const State& reached, bool switches, bool refined);
  void archive(const Archive& archive);

 private:
  static constexpr int deepest_split = 10;
  struct Sample {
    double t = 0;
    Vector values;
    Vector rates;
  };
  enum class Finding { clear, crossed, doubtful };

  void measure(const State& state, Sample& sample);
  void measure_at(double t, Sample& sample);
  Finding examine(const Sample& from, const Sample& to);
  std::optional<double> search(const Sample& from, const Sample& to, int depth);
  double find_root(const Sample& from, const Sample& to);
  void bring_into_play(Index which);
  void flip(Index which);
  void settle(const State& state);
  void update_play(bool refined);
  void update_sizes();
  void spend(bool switches, bool refined, double progress);

  template <typename Visit>
  void for_each_switch(const Visit& visit) const;

  System& system_;
  ForceSet& forces_;
  Stepper& stepper_;
  Index count_;
  double dt_ = 0;
  double last_dt_ = 0;
  const DenseOutput* motion_ = nullptr;
  State probe_;
  Sample start_, end_, root_;
  std::array<Sample, deepest_split> middles_;
  std::vector<Index> crossed_;
  Vector sizes_;  // The largest margin of each kind so far, against which rounding is judged.

  double aimed_ = 0, bearable_ = 0, costly_ = 0;  // Limits on the estimate.
  std::vector<Index> in_play_;
  Vector steps_left_;  // In play; 0 for the others.
  Vector peaks_;       // Of each margin while in play.

  double allowance_;  // Switches that may be located for each step.
  double credit_;
  int stalls_ = 0;
  int pause_ = 0;
  int last_pause_ = 0;
};

}  // namespace suci
