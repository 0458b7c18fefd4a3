#pragma once

#include <array>
#include <optional>

#include "core/judges/judge.hpp"
#include "core/judges/rounding.hpp"
#include "suci/options.hpp"

namespace suci {

/// Holds the switches of compiled laws on their sides for a whole step, finds where one leaves, and
/// commits the history so that it is the limit of committing ever more often.
///
/// A margin that starts the step at zero is one that each commit closes, as in yielding. Its switch
/// is the reversal of the motion, where the margin's rate changes sign.
class SwitchLocator final : public Judge {
 public:
  struct Sample {
    double t = 0;
    Vector values;
    Vector rates;
  };

  SwitchLocator(const System& system, Context& context, ModeFilter& modes, Rounding& rounding,
                const Statistics& statistics);

  bool is_holding() const { return laws_.held; }
  /// Switches come too thick to locate, and are left to the stages for now.
  bool is_paused() const { return pause_ > 0; }
  /// Commits a state that was reached by a jump, and corrects the sides.
  void restart(const State& state);

  /// Ends a run in which a law switches without end.
  void prepare(const State& start, const PlannedStep& plan) override;
  /// Cuts the step off a hair beyond its first switch.
  Ruling judge(const Trial& trial) override;
  /// Commits the history where the step is cut off. True if a side has changed. `is_short` tells
  /// that the step was shortened for a contact.
  bool commit(const State& reached, bool on_switch, bool is_short);
  void archive(const Archive& whole) override;

  void measure(const State& state, Sample& sample);
  const Sample& start() const { return start_; }
  const Sample& end() const { return end_; }
  /// The switches that the step just tried crosses, and those whose side the last accepted one has
  /// changed. Reversals and margins that a commit closes are left out.
  const std::vector<Index>& crossing() const { return crossing_; }
  const std::vector<Index>& entered() const { return entered_; }
  /// All that the last accepted step has ended on.
  const std::vector<Index>& involved() const { return involved_; }
  /// As of the last step that came near a switch.
  double rounding(Index which) const;

 private:
  // A cubic's error falls by 16 with each halving, so ten reach rounding. A margin that curves may
  // hide a switch in any part of the step, down to the rounding of the time.
  static constexpr int deepest_cubic = 10;
  static constexpr int deepest_split = 40;
  enum class Finding { clear, crossed, doubtful };

  void move_probe(double t);
  void measure_at(double t, Sample& sample);
  void find_rounding(const State& state);
  bool excuses_comparison() const;
  void narrow_rounding_of_contacts(const State& state);
  bool is_clear() const;
  bool may_hide(double from, double to);
  void classify();
  Finding examine(Index which, const Sample& from, const Sample& to) const;
  std::optional<double> search(const Sample& from, const Sample& to, int depth);
  double find_root(const Sample& from, const Sample& to);
  double pass_beyond(double root, Index leader);
  void commit_switch(const State& reached);
  bool settle(const State& state);
  void spend(bool on_switch, bool is_short, double progress);

  const System& system_;
  Context& context_;
  const ForceSet& forces_;
  LawState& laws_;
  ModeFilter& modes_;
  Rounding& motion_rounding_;
  const Statistics& statistics_;
  Index count_;
  const DenseOutput* motion_ = nullptr;
  State probe_, other_probe_;
  MotionBox box_;
  int boxes_left_ = 0;
  Sample start_, end_, root_;
  std::array<Sample, deepest_split> middles_;
  Vector rounding_;
  std::vector<bool> follows_;  // Its margin starts the step at zero.
  std::vector<Index> crossing_, entered_, involved_;
  std::array<double, 2> commits_{};  // Just before the switch, and just beyond it.
  Vector free_sides_, next_history_;

  double allowance_;  // Switches that may be located for each step.
  double budget_;
  bool has_cut_ = false;  // In any trial of this step.
  int stalls_ = 0;
  bool sticks_ = false;  // The last pause was for a switch that changes back at once.
  int pause_ = 0;
  int last_pause_ = 0;
  double marked_time_ = 0;  // At the last look for endless switching.
  std::int64_t marked_switches_ = 0;
};

}  // namespace suci
