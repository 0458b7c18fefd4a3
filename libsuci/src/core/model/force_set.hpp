#pragma once

#include <memory>
#include <vector>

#include "core/model/differences.hpp"
#include "core/model/law_state.hpp"
#include "suci/internal/laws.hpp"
#include "suci/internal/motion.hpp"

namespace suci {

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
  Index sides() const { return sides_; }

  bool is_smooth(const LawState& laws) const { return laws.held ? held_.smooth : traits_.smooth; }
  bool is_linear_while_held(const LawState& laws) const { return laws.held && held_.linear; }
  bool has_unseen_kinks(const LawState& laws) const {
    return laws.held ? has_opaque_kinks_ : has_kinks_;
  }
  bool may_peak() const { return held_.may_peak || !transparent_; }
  /// A compiled law has an operation that can jump with no switch.
  bool may_jump() const { return held_.may_jump; }
  bool nears_jump(const LawState& laws, const State& at, double span) const;
  bool is_steep() const { return held_.steep; }
  /// Every force is linear, or compiled.
  bool is_transparent() const { return transparent_; }

  const std::vector<SwitchRow>& switch_rows() const { return rows_; }
  Index switches() const { return rows_.empty() ? 0 : rows_.back().first + rows_.back().count; }
  const SwitchRow& row_of(Index which) const;
  void find_margins(const LawState& laws, const State& at, const Margins& result) const;
  /// These two are as in SwitchingForce.
  void find_rounding(const LawState& laws, const State& at, const Vector& of_u, double dt,
                     Vector& bounds) const;
  bool may_hide_switch(const LawState& laws, const MotionBox& box, const Vector& roundings) const;
  bool has_curved_margins() const { return held_.curves; }
  /// Those that the free law takes.
  void find_sides(const Vector& history, const State& at, Vector& sides) const;
  /// These copy what belongs to the element of one switch.
  void copy_states(Index which, const Vector& from, Vector& to) const;
  void copy_sides(Index which, const Vector& from, Vector& to) const;

  void enter_step(double from) const {
    for (SteppedForce* force : stepped_) force->enter_step(from);
  }
  void add_force(const LawSetting& setting, const double* v, const double* u, double* r) const;
  /// Those that are differenced go through `kept`, if it is given.
  void add_tangents(const LawSetting& setting, const double* v, const double* u, Tangents& tangents,
                    KeptTangents* kept = nullptr) const;
  /// The most calls that one force has needed for its tangents.
  std::size_t differencing_calls() const;
  /// By the free law. With `only_switching`, forces without switches keep their history.
  void next_history(const LawSetting& setting, const double* v, const double* u, Vector& next,
                    bool only_switching = false) const;

  /// Picks some of the forces.
  using Choice = std::function<bool(const Force& force, bool has_history)>;
  void add_force(const Choice& choice, const LawSetting& setting, const double* v, const double* u,
                 double* r) const;
  void add_tangents(const Choice& choice, const LawSetting& setting, const double* v,
                    const double* u, Tangents& tangents) const;

 private:
  struct Part {
    std::shared_ptr<Force> force;
    Index history_start;
    Index history_size;
    mutable std::unique_ptr<Differences> differences;  // Made when first needed.
    SwitchingForce* switching = nullptr;               // If it is compiled.
    Index first_switch = 0;
    Index first_side = 0;
    Index sides = 0;
    Index size = 0;
  };

  static Point point(const Part& part, const LawSetting& setting, const double* v,
                     const double* u) {
    return {{v, part.size},
            {u, part.size},
            {setting.history.data() + part.history_start, part.history_size},
            setting.t};
  }
  static Point point(const Part& part, const Vector& history, const State& at) {
    return point(part, {at.t, history}, at.v.data(), at.u.data());
  }
  static void add_tangents(const Part& part, const LawSetting& setting, const double* v,
                           const double* u, const double* leaning, Tangents& tangents,
                           KeptTangents* kept);
  Vector beside(const double* u, int lean) const;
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
  Index sides_ = 0;
};

}  // namespace suci
