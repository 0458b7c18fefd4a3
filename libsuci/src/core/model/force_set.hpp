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

  void archive(const Archive& archive);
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
  bool has_unseen_kinks() const {
    return !held_.complete || (!setting_.held && kind_starts_.back() > 0 && !traits_.smooth);
  }
  bool may_peak() const { return held_.may_peak || !transparent_; }
  bool is_steep() const { return held_.steep; }
  /// Every force is linear, or compiled.
  bool is_transparent() const { return transparent_; }
  /// The first switch of each kind, and then their number.
  const std::vector<Index>& kind_starts() const { return kind_starts_; }
  void find_margins(const State& at, const Vector& history, double dt, const Margins& result);

  void add_force(const double* v, const double* u, const Vector& history, double* r);
  void add_tangents(const double* v, const double* u, const Vector& history, Tangents& tangents);
  void next_history(const double* v, const double* u, const Vector& history, Vector& next);

 private:
  struct Part {
    std::shared_ptr<Force> force;
    Index history_start;
    Index history_size;
    std::unique_ptr<Differences> differences;
    SwitchingForce* switching = nullptr;
    Index first_switch = 0;
    Index size = 0;
  };

  Point point(const Part& part, const double* v, const double* u, const Vector& history) const {
    if (part.switching != nullptr)
      part.switching->hold(setting_.held ? setting_.sides.data() + part.first_switch : nullptr);
    return {{v, part.size},
            {u, part.size},
            {history.data() + part.history_start, part.history_size},
            setting_.t};
  }
  void add_switches(Part& part, const ForceTraits& own);

  Index size_;
  std::vector<Part> parts_;
  ForceTraits traits_;
  Vector initial_history_;
  SwitchTraits held_;
  bool transparent_ = true;
  std::vector<Index> kind_starts_{0};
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
