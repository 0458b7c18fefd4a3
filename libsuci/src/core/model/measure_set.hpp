#pragma once

#include "core/model/row_tiles.hpp"
#include "suci/internal/mechanism.hpp"

namespace suci {

/// The measures, as last evaluated.
struct Measured {
  Vector values, rates, accelerations;
  TileVector entries;  ///< Of G, as `RowTiles` has them.
  Vector forces;       ///< The stress of each strain and the multiplier of each constraint.
  TileVector pulls;    ///< G' forces at the free DOFs, in whole tiles.
};

/// A model's strains, and then its constraints, as one vector g(u, t) with its Jacobian G.
class MeasureSet {
 public:
  MeasureSet() = default;
  MeasureSet(std::shared_ptr<const Mechanism> mechanism, const std::vector<bool>& is_prescribed);

  Index size() const { return size_; }
  Index strains() const { return mechanism_ ? mechanism_->strains.rows : 0; }
  Index constraints() const { return size() - strains(); }
  bool is_compiled() const { return is_compiled_; }
  /// Such as "constraint 3 (arm.lua:12)".
  Phrase name(Index row) const;

  /// The rows of the constraints on velocities.
  std::vector<bool> velocity_rows() const;

  /// Zeros of the right sizes.
  Measured blank() const;
  /// Updates `values` and `rates`.
  void measure(const Instant& at, Measured& result) const;
  /// Updates `values`, and perhaps `rates`.
  void measure_values(const Instant& at, Measured& result) const;
  /// Whether a constraint may depend on the time itself.
  bool may_move() const;
  /// Updates the `values` of all constraints or of those, and sets the others to zero. One on
  /// velocities gets the way that it would slip in `dt`.
  void measure_constraints(const Instant& at, double dt, bool only_moving, Measured& result) const;
  /// Updates `accelerations` and `entries`.
  void differentiate(const Instant& at, Measured& result) const;
  /// G alone, of measures that are compiled.
  void find_jacobian(const Instant& at, TileVector& entries) const;
  void add_curvature(const Instant& at, const Vector& forces, double scale, MatrixSink& sink) const;

  /// Calls visit(place in the entries, DOF) for a row.
  template <typename Visit>
  void for_row(Index row, const Visit& visit) const {
    for (int k = starts_[row]; k < starts_[row + 1]; ++k) visit(tiles_.places()[k], dofs_[k]);
  }
  void add_row(const TileVector& entries, Index row, double weight, double* r) const {
    for_row(row, [&](int k, int dof) { r[dof] += entries[k] * weight; });
  }
  const RowTiles& tiles() const { return tiles_; }
  SparseMatrix jacobian(const TileVector& entries, Index first_row, Index rows, Index dofs) const;

 private:
  template <typename Visit>
  void for_each_group(const Visit& visit) const;
  void write_rows(const Instant& at, double* accelerations, TileVector& entries) const;

  std::shared_ptr<const Mechanism> mechanism_;
  std::vector<int> starts_;
  std::vector<int> dofs_;
  RowTiles tiles_;
  std::vector<std::vector<int>> places_;  // Of each group's pattern, in its own order.
  Index size_ = 0;
  Index padded_dofs_ = 0;
  bool is_compiled_ = true;
};

}  // namespace suci
