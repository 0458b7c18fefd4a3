#pragma once

#include <petsc/private/tsimpl.h>

#include <vector>

namespace suci::petsc {

/// What a step must know of the host's TSEvent, if it has one.
class HostEvents {
 public:
  explicit HostEvents(TS ts) : ts_(ts) {}

  /// Whether an event has occurred since the last call.
  bool have_occurred();
  /// Notes the indicators at the TS's own state.
  PetscErrorCode begin_step();

  enum class Place { within, beyond, end };  ///< Of a stage, in its step.
  /// Whether the step must be taken again, on any rank: if a stage beyond it has met an event, or
  /// if its end hides one that a stage within it has met. An indicator may read v from the TS.
  PetscErrorCode judge_stage(Place place, double t, Vec u, bool* is_spoilt);
  void begin_attempt() { signs_within_.assign(at_start_.size(), 0); }

 private:
  PetscErrorCode indicate(double t, Vec u, std::vector<double>& values) const;

  TS ts_;
  PetscInt seen_ = 0;
  std::vector<double> at_start_, at_stage_;
  std::vector<unsigned> signs_within_;  // For each indicator, a bit for each sign that was seen.
};

}  // namespace suci::petsc
