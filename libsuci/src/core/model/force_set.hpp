#pragma once

#include <memory>
#include <vector>

#include "core/model/differences.hpp"
#include "suci/internal/archive.hpp"
#include "suci/internal/laws.hpp"
#include "suci/internal/motion.hpp"

namespace suci {

/// What the forces depend on, beside the motion and the history.
struct ForceSetting {
  double t = 0;
  Vector sides;              ///< Of the switches.
  bool held = false;         ///< Whether the sides count.
  std::int64_t version = 0;  ///< Rises whenever the held law changes.
  /// 1 or -1 takes tangents just to one side of u, which matters on a kink.
  int lean = 0;

  void archive(const Archive& archive);
};

/// One kind of switch, in all the elements of a compiled force.
struct SwitchRow {
  Index first;  ///< Among the margins.
  Index count;
  Index first_side;
  bool reads_state;
  std::size_t part;
};

/// A model's forces as one: their summed share of R, their tangents, and their joined history.
class ForceSet {
 public:
  /// The model may have slots beyond its `dofs`, which only the laws of strains get to see.
  ForceSet(const Model& model, Index dofs);

  bool empty() const { return parts_.empty(); }
  /// What holds for all the forces together. The pattern is left out.
  const ForceTraits& traits() const { return traits_; }
  const Vector& initial_history() const { return initial_history_; }

  ForceSetting& setting() { return setting_; }
  /// For the setting as it is now.
  bool is_smooth() const { return setting_.held ? held_.smooth : traits_.smooth; }
  bool is_linear_while_held() const { return setting_.held && held_.linear; }
  bool has_unseen_kinks() const { return setting_.held ? has_opaque_kinks_ : has_kinks_; }
  bool may_peak() const { return held_.may_peak || !transparent_; }
  bool is_steep() const { return held_.steep; }
  /// Every force is linear, or compiled.
  bool is_transparent() const { return transparent_; }

  const std::vector<SwitchRow>& switch_rows() const { return rows_; }
  Index switches() const { return rows_.empty() ? 0 : rows_.back().first + rows_.back().count; }
  const SwitchRow& row_of(Index which) const;
  void find_margins(const State& at, const Vector& history, const Margins& result);
  void find_rounding(const State& at, const Vector& history, Vector& bounds);
  void find_sides(const State& at, const Vector& history, Vector& sides);
  /// These copy what belongs to the element of one switch.
  void copy_states(Index which, const Vector& from, Vector& to) const;
  void copy_sides(Index which, const Vector& from, Vector& to) const;

  void enter_step(double from) {
    for (SteppedForce* force : stepped_) force->enter_step(from);
  }
  void add_force(const double* v, const double* u, const Vector& history, double* r);
  void add_tangents(const double* v, const double* u, const Vector& history, Tangents& tangents);
  /// With `only_switching`, forces without switches keep their history.
  void next_history(const double* v, const double* u, const Vector& history, Vector& next,
                    bool only_switching = false);
  /// Its tangents are left out from now on.
  void ignore_tangents(const Force* force);

 private:
  struct Part {
    std::shared_ptr<Force> force;
    Index history_start;
    Index history_size;
    std::unique_ptr<Differences> differences;
    SwitchingForce* switching = nullptr;  // If it is compiled.
    Index first_switch = 0;
    Index first_side = 0;
    Index sides = 0;
    Index size = 0;
    bool has_tangents = true;
  };

  Point point(const Part& part, const double* v, const double* u, const Vector& history) const {
    return {{v, part.size},
            {u, part.size},
            {history.data() + part.history_start, part.history_size},
            setting_.t};
  }
  bool is_held(const Part& part) const { return setting_.held && part.sides > 0; }
  const double* sides_of(const Part& part) const { return setting_.sides.data() + part.first_side; }
  const double* leaning(const double* u);
  void add_switches(Part& part, const ForceTraits& own);

  Index size_;
  std::vector<Part> parts_;
  std::vector<SteppedForce*> stepped_;
  ForceTraits traits_;
  Vector initial_history_;
  SwitchTraits held_;
  bool transparent_ = true;
  bool has_kinks_ = false;
  bool has_opaque_kinks_ = false;
  std::vector<SwitchRow> rows_;
  Vector leaning_;
  ForceSetting setting_;
};

/// While it lives, the comparisons fall freely.
class FreeSwitches {
 public:
  explicit FreeSwitches(ForceSet& forces) : held_(forces.setting().held), was_held_(held_) {
    held_ = false;
  }
  FreeSwitches(const FreeSwitches&) = delete;
  FreeSwitches& operator=(const FreeSwitches&) = delete;
  ~FreeSwitches() { held_ = was_held_; }

 private:
  bool& held_;
  bool was_held_;
};

}  // namespace suci
