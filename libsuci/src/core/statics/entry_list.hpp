#pragma once

#include "suci/internal/mechanism.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {

/// Collects entries in the order in which they are reported.
struct EntryList final : MatrixSink, Tangents {
  explicit EntryList(const MatrixWeights& given = {0, 0, 1}) : weights(given) {}

  void add_entry(Index row, Index column, double value) override {
    entries.emplace_back(row, column, value);
  }
  /// A slope that is not finite, as of a root at zero, counts as zero.
  void add(Index row, Index column, double by_velocity, double by_displacement) override {
    const double value = weights.damping != 0 ? by_velocity : by_displacement;
    add_entry(row, column, std::isfinite(value) ? value : 0);
  }
  SparseMatrix matrix(Index size) const { return from_triplets(size, size, entries); }

  MatrixWeights weights;  ///< For a force, they pick the damping or the stiffness.
  Triplets entries;
};

}  // namespace suci
