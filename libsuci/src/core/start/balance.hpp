#pragma once

#include <vector>

#include "core/linear/linear_solver.hpp"
#include "core/model/assembly.hpp"
#include "core/solver/convergence.hpp"
#include "core/support/damped_newton.hpp"

namespace suci {

constexpr MatrixWeights damping_only{0, 1, 0};
constexpr MatrixWeights stiffness_only{0, 0, 1};

/// DOFs as an index into a vector, without a copy.
inline auto pick(const std::vector<Index>& dofs) {
  using Indices = Eigen::Matrix<Index, Eigen::Dynamic, 1>;
  return Eigen::Map<const Indices>(dofs.data(), static_cast<Index>(dofs.size()));
}

void require_finite_forces(const Vector& values, double t);

/// Newton's method for R = F along some directions, the columns of a basis. The unknowns of the
/// first `by_velocity` are velocities, and the others' displacements. A failure is an
/// IntegrationError that starts with `goal`.
class Balance {
 public:
  Balance(const System& system, Context& context, const SparseMatrix& basis, Index by_velocity,
          const char* goal);

  void solve(State& state);
  /// The change of the unknowns that makes up for `excess`, by the last matrix.
  Vector response(const Vector& excess);
  void apply(const Vector& step, Vector& higher, Vector& lower) const;
  SparseMatrix tangent(const State& state) const;
  /// M a + R - F.
  Vector excess(const State& state) const;
  /// The DOF that an unknown moves most.
  Index dof_of(Index unknown) const;

 private:
  bool factorize(const SparseMatrix& matrix);
  double norm(const Vector& values) const;
  Correction take_step(State& state, Vector& step);
  bool is_rounding(const State& state) const;

  const System& system_;
  Context& context_;
  SparseMatrix basis_;
  SparseMatrix moves_v_;  // The basis, with zeros in the columns of the other kind.
  SparseMatrix moves_u_;
  const char* goal_;
  LinearSolver solver_;
  Vector weights_;
};

}  // namespace suci
