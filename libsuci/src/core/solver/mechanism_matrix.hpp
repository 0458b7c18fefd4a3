#pragma once

#include "core/linear/linear_solver.hpp"
#include "core/model/assembly.hpp"

namespace suci {

/// Newton's matrix of a mechanism, of the size of its DOFs alone:
/// S = M + h C + h^2 (K + the measures' curvature) + G' W G. For a strain, W is its law's share of
/// that sum. For a constraint it is a penalty, which sets how fast the iteration converges but not
/// what it converges to, and lets constraints be redundant.
class MechanismMatrix {
 public:
  /// How many times a constraint outweighs the mass that it touches, unless a model needs more.
  static constexpr double least_penalty = 1e6;

  explicit MechanismMatrix(System& system, LinearSolverKind kind = LinearSolverKind::automatic);

  enum class Terms {
    all,
    symmetric,  ///< Without the gyroscopic terms of kinetic energies.
    metric      ///< M + G' W G alone.
  };
  /// `System::imbalance` must just have been called for this motion. The penalties follow from
  /// `penalty`, unless `fixed_penalties` gives them.
  const SparseMatrix& assemble(const MatrixWeights& weights, const ConstMotion& motion, Terms terms,
                               double penalty, const Vector* fixed_penalties = nullptr);
  /// False if it is singular.
  bool factorize();
  /// `values` comes in with the DOFs' residual, and in the slots what each measure lacks. It leaves
  /// with what to subtract from the DOFs, the strains and the multipliers.
  void solve(Vector& values);
  /// For callers that all iterate, or only estimate.
  void set_rough(bool roughly) { roughly_ = roughly; }
  /// The least penalty, in steps of 100, at which the iteration gains three digits a turn. Heavy
  /// loads on light links, and long chains, need more than the least.
  double find_penalty(const ConstMotion& motion);

  const Vector& penalties() const { return weights_; }
  /// The acceleration of a measure under a unit force along it, from the masses' diagonal.
  double mobility(Index row) const { return mobilities_[row]; }
  /// The factor by which a measure's row outweighs the mass.
  double dominance(Index row) const { return weights_[row] * mobility(row); }
  Assembly& assembly() { return assembly_; }
  const LinearSolver& solver() const { return solver_; }

 private:
  double mobility(Index row, const Vector& inverses) const;
  void choose_masses();
  double convergence_rate(const ConstMotion& motion, double penalty);
  void choose_penalties(double mass_weight, double penalty);
  void add_rows(Index first, Index last);
  void find_row_places();

  System& system_;
  MeasureSet& measures_;
  Assembly assembly_;
  LinearSolver solver_;
  Vector masses_;
  Vector inverse_masses_;
  Vector weights_;  // W
  Vector entries_;  // Of G, when the matrix was formed.
  Vector head_;
  Vector mobilities_;
  std::array<std::vector<int>, 2> row_places_;  // Of the strains and the constraints.
  std::vector<int> diagonal_places_;
  Index placed_entries_ = -1;
  bool roughly_ = false;
};

/// Calls `imbalance`, and then assembles. For set-up work.
SparseMatrix mechanism_tangent(System& system, const MatrixWeights& weights, const State& at,
                               double penalty);

}  // namespace suci
