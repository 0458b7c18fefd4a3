#pragma once

#include "suci/internal/mechanism.hpp"

namespace suci {

/// A model's strains, and then its constraints, as one vector g(u, t) with its Jacobian G.
class MeasureSet {
 public:
  MeasureSet() = default;
  explicit MeasureSet(std::shared_ptr<const Mechanism> mechanism);

  Index size() const { return values_.size(); }
  Index strains() const { return mechanism_ ? mechanism_->strains.rows : 0; }
  Index constraints() const { return size() - strains(); }
  /// Such as "constraint 3 (arm.lua:12)".
  std::string name(Index row) const;

  /// Updates `values` and `rates`.
  void measure(const Instant& at);
  /// Whether a constraint may depend on the time itself.
  bool may_move() const;
  /// Updates the `values` of those constraints, and sets the others to zero.
  void measure_moving(const Instant& at);
  /// Updates `accelerations` and `entries`.
  void differentiate(const Instant& at);
  void add_curvature(const Instant& at, const double* weights, double scale, MatrixSink& sink);

  const Vector& values() const { return values_; }
  const Vector& rates() const { return rates_; }
  const Vector& accelerations() const { return accelerations_; }
  /// Of G, row by row.
  const Vector& entries() const { return entries_; }

  int first_entry(Index row) const { return starts_[row]; }
  /// Calls visit(place in the entries, DOF) for a row.
  template <typename Visit>
  void for_row(Index row, const Visit& visit) const {
    for (int k = starts_[row]; k < starts_[row + 1]; ++k) visit(k, dofs_[k]);
  }
  void add_row(const Vector& entries, Index row, double weight, double* r) const {
    for_row(row, [&](int k, int dof) { r[dof] += entries[k] * weight; });
  }
  SparseMatrix jacobian(Index first_row, Index rows, Index dofs) const;

 private:
  template <typename Visit>
  void for_each_group(const Visit& visit) const;

  std::shared_ptr<const Mechanism> mechanism_;
  std::vector<int> starts_;
  std::vector<int> dofs_;
  Vector entries_, values_, rates_, accelerations_;
};

}  // namespace suci
