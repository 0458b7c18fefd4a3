#pragma once

#include <vector>

#include "core/linear/linear_solver.hpp"
#include "core/model/assembly.hpp"

namespace suci {

constexpr MatrixWeights damping_only{0, 1, 0};
constexpr MatrixWeights stiffness_only{0, 0, 1};

/// DOFs as an index into a vector, without a copy.
inline auto pick(const std::vector<Index>& dofs) {
  using Indices = Eigen::Matrix<Index, Eigen::Dynamic, 1>;
  return Eigen::Map<const Indices>(dofs.data(), static_cast<Index>(dofs.size()));
}

void require_finite_forces(const Vector& values, double t);

/// Newton's method for R = F on some DOFs. Each has one unknown: its v where `by_velocity` is 1,
/// and its u where that is 0. A failure is an IntegrationError that starts with `goal`.
class Balance {
 public:
  Balance(System& system, std::vector<Index> dofs, Vector by_velocity, const char* goal);

  /// With `may_slide`, a part that nothing holds yet moves with its load until something does.
  void solve(State& state, bool may_slide);
  /// The change of the unknowns that makes up for `excess`, by the last matrix.
  Vector response(const Vector& excess);
  void apply(const Vector& step, Vector& higher, Vector& lower) const;

 private:
  SparseMatrix tangent(const State& state) const;
  bool factorize(const SparseMatrix& matrix);
  Vector excess(const State& state) const;
  double norm(const Vector& values) const;
  bool correct(State& state);
  bool slide(State& state, const SparseMatrix& singular);
  [[noreturn]] void fail(const char* cause, const Vector& step) const;

  System& system_;
  std::vector<Index> dofs_;
  Vector by_velocity_;
  const char* goal_;
  LinearSolver solver_;
  Vector weights_;
};

}  // namespace suci
