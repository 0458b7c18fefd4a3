#pragma once

#include "core/analysis/small_motions.hpp"

namespace suci {

/// The eigenproblem (s^2 M + s C + K) x = 0 of small departures from a motion, shifted and
/// inverted. A spinning body's quaternion q departs by p q, and the unknown is p: a tilt that
/// stands still in space is then constant, and the frequencies are those that the ground sees.
class Pencil {
 public:
  Pencil(const Model& model, OperatingPoint point, bool is_undamped);

  /// False if sigma is an eigenvalue.
  bool shift_to(double sigma);
  /// Of a state: the free DOFs' departures and their rates over sigma, each times the root of its
  /// mass.
  Index size() const { return 2 * weights_.size(); }
  /// The operator whose eigenvalues are sigma / (s - sigma), or 0 for what breaks a constraint.
  Vector respond(const Vector& state);
  /// The departures in u.
  Vector shape_of(const Vector& state) const;
  /// The fastest rate at which a body or a measure's direction turns.
  double turning_rate() const { return turning_rate_; }

  SmallMotions small;

 private:
  SparseMatrix rate_slopes();
  Vector unknowns_of(const Eigen::Ref<const Vector>& weighted) const;

  std::vector<Index> dofs_;
  Vector weights_;
  SparseMatrix turn_;  // From the unknowns to the departures in u.
  SparseMatrix mass_, damping_, stiffness_;
  SparseMatrix strains_, joints_;  // The rows that hold for the departures themselves.
  Eigen::MatrixXd modal_factor_, modal_responses_;
  double sigma_ = 0;
  double turning_rate_ = 0;
};

}  // namespace suci
