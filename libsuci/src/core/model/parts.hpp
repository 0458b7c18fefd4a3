#pragma once

#include <vector>

#include "suci/types.hpp"

namespace suci {

class System;

/// The parts of a model that no matrix, force or measure connects. Each is judged by its own
/// motion, so that a neighbour cannot change its answer.
struct Parts {
  /// `pattern` has the places of the system's tangents, with or without the slots.
  Parts(const System& system, const SparseMatrix& pattern);

  int count = 0;
  std::vector<int> of;  ///< For each DOF and slot.
  struct Kind {
    bool has_strains = false;
    bool has_constraints = false;

    bool has_measures() const { return has_strains || has_constraints; }
  };
  std::vector<Kind> kinds;
  /// The DOFs that are not fixed, in stretches that each lie in one part.
  struct Run {
    int part;
    Index first;
    Index size;

    template <typename Values>
    auto in(Values& values) const {
      return values.segment(first, size).array();
    }
  };
  std::vector<Run> runs;
};

}  // namespace suci
