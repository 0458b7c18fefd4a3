#pragma once

#include "suci/internal/archive.hpp"

namespace suci {

/// What the forces depend on, beside u and v.
struct LawSetting {
  double t;
  const Vector& history;
  const double* sides = nullptr;  ///< Of the switches. Without them, comparisons fall freely.
  int lean = 0;  ///< 1 or -1 takes tangents just to one side of u, which matters on a kink.
};

/// What the forces carry from step to step.
struct LawState {
  Vector history;  ///< As of the last accepted step.
  Vector sides;
  bool held = false;         ///< Whether the switches are held on their sides.
  std::int64_t version = 0;  ///< Rises whenever the held law changes.
  int lean = 0;

  LawSetting at(double t) const { return {t, history, held ? sides.data() : nullptr, lean}; }

  void archive_sides(const Archive& archive) {
    // Format 2 had other sides.
    held = held && archive.has("chosen");
    if (!archive.has("chosen")) return;
    archive.vector("chosen", sides);
    archive.number("held", held);
    archive.number("version", version);
  }
};

/// While it lives, the comparisons fall freely.
class FreeSwitches {
 public:
  explicit FreeSwitches(LawState& laws) : held_(laws.held), was_held_(held_) { held_ = false; }
  FreeSwitches(const FreeSwitches&) = delete;
  FreeSwitches& operator=(const FreeSwitches&) = delete;
  ~FreeSwitches() { held_ = was_held_; }

 private:
  bool& held_;
  bool was_held_;
};

}  // namespace suci
