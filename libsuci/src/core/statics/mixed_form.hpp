#pragma once

#include "core/linear/linear_solver.hpp"
#include "core/model/context.hpp"
#include "core/model/parts.hpp"

namespace suci {

using PartValues = Eigen::ArrayXd;  ///< One for each unconnected part of a model.

/// Small changes of a state, with the strains e and the multipliers as unknowns beside u:
///
///     [ K    Gs' k   Gc' ] [ u      ]
///     [ Gs   -I      0   ] [ e      ]
///     [ Gc   0       0   ] [ lambda ]
///
/// The sum K + Gs' k Gs would lose a beam's bending beside its shear, and constraints as springs
/// would lose more. This loses nothing at any stiffness. For a structure, it is K alone.
/// Every matrix here has the system's size, with the strains' laws k in the rows of their slots.
class MixedForm {
 public:
  MixedForm(const System& system, Context& context);

  /// Takes G and the geometric stiffness, which is the measures' curvature times their forces.
  /// `System::imbalance` must just have been called for this state.
  void take_measures(const State& state);
  /// Leaves out the constraints that follow from the others. The state must meet them.
  void drop_redundant(const State& state);
  /// Holds an unknown at zero, as the prescribed DOFs are.
  void hold(Index unknown) { is_free_[unknown] = 0; }

  /// The DOFs' rows of a matrix of forces: its own, and Gs' times those of the strains.
  SparseMatrix on_dofs(const SparseMatrix& forces) const;
  /// The whole matrix for a stiffness.
  SparseMatrix bordered(const SparseMatrix& stiffness) const;
  /// False if it is singular.
  bool factorize(const SparseMatrix& whole);
  void solve(Vector& values);
  /// Whether the last matrix has proved to be positive definite.
  bool was_definite() const { return !pivoting_ && plain_.was_definite(); }

  /// K + Gs' k Gs, and the constraints as springs of `sigma`, on the DOFs alone. No measure is
  /// stiffer than it need be to tell whether the whole is positive definite. Parts that are not
  /// symmetric are left out, since their stability is a matter of the motion.
  SparseMatrix for_stability(const SparseMatrix& material, const SparseMatrix& geometric,
                             const PartValues& sigma) const;

  /// Springs to the ground of `sigma` times each DOF's mass, as a diagonal.
  Vector springs(const PartValues& sigma) const;
  /// Of the DOFs' displacements, weighted by mass.
  PartValues norm(const Vector& values) const {
    return root_sum(masses_.cwiseProduct(values.cwiseAbs2()));
  }
  /// Of the forces on the DOFs.
  PartValues force_norm(const Vector& values) const {
    return root_sum(inverse_masses_.cwiseProduct(values.cwiseAbs2()));
  }
  /// Of the values in the measures' rows, as the least displacement that would make them.
  PartValues gap_norm(const Vector& values) const;
  /// The largest of each part's values.
  PartValues largest(const Vector& values) const;
  /// Each part's value at its DOFs and slots.
  Vector spread(const PartValues& values) const;

  Index part_count() const { return parts_.count; }
  /// Positive at each free DOF, also if it has no mass, and zero elsewhere.
  const Vector& masses() const { return masses_; }
  const Vector& inverse_masses() const { return inverse_masses_; }
  /// 1 for each unknown that is not held.
  const Vector& is_free() const { return is_free_; }
  /// G, with each measure in the row of its slot.
  const SparseMatrix& jacobian() const { return jacobian_; }
  const SparseMatrix& geometric() const { return geometric_; }
  /// The acceleration of each measure under a unit force along it.
  const Vector& mobilities() const { return mobilities_; }
  /// Diagonals with 1 for each DOF, strain or constraint.
  const Vector is_dof, is_strain, is_constraint;

 private:
  PartValues root_sum(const Vector& squares) const;
  void equilibrate();

  const System& system_;
  Context& context_;
  Parts parts_;
  Vector is_free_;
  Vector masses_;
  Vector inverse_masses_;
  Vector mobilities_;
  SparseMatrix jacobian_;
  SparseMatrix geometric_;
  SparseMatrix scaled_;
  Vector row_scales_, column_scales_;
  LinearSolver plain_;                       // Without measures.
  std::unique_ptr<Factorization> pivoting_;  // With them.
  SparseMatrix pattern_;
};

}  // namespace suci
