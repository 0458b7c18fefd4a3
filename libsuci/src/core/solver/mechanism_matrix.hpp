#pragma once

#include "core/linear/linear_solver.hpp"
#include "core/solver/convergence.hpp"
#include "core/solver/tiled_matrix.hpp"

namespace suci {

/// Keeps the matrix of a model without any mass regular.
constexpr double vanishing_mass = 1e-200;

/// Newton's matrix of a mechanism, of the size of its DOFs alone:
/// S = M + h C + h^2 (K + the measures' curvature) + G' W G. For a strain, W is its law's share of
/// that sum. For a constraint it is a penalty, which sets how fast the iteration converges but not
/// what it converges to, and lets constraints be redundant.
class MechanismMatrix {
 public:
  /// How many times a constraint outweighs the mass that it touches, unless a model needs more.
  static constexpr double least_penalty = 1e6;

  MechanismMatrix(const System& system, Context& context,
                  LinearSolverKind kind = LinearSolverKind::automatic);

  enum class Terms {
    all,
    symmetric,  ///< Without the gyroscopic terms of kinetic energies.
    straight,   ///< Also without the measures' curvature.
    metric      ///< M + G' W G alone.
  };
  /// What one assembly does otherwise than usual.
  struct Variant {
    /// It takes the curvature and the mobilities from the last, which must have the same weights
    /// and a near state.
    bool keeps_curvature;
    const Instant* ahead;           ///< The second G is that of this instant, if it is finite.
    const Vector* fixed_penalties;  ///< In place of those that follow from `penalty`.
  };
  /// `System::imbalance` must just have been called for this context and motion.
  void assemble(const Context& context, const MatrixWeights& weights, const ConstMotion& motion,
                Terms terms, double penalty, const Variant& variant = {});
  /// The whole of it. A factorization in tiles does without.
  const SparseMatrix& matrix();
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

  /// Positive at every DOF.
  const Vector& masses() const { return masses_; }
  const Vector& penalties() const { return weights_; }
  /// The acceleration of a measure under a unit force along it, from the masses' diagonal.
  const Vector& mobilities() const { return mobilities_; }
  /// The factor by which a measure's row outweighs the mass.
  double dominance(Index row) const { return weights_[row] * mobilities_[row]; }
  /// Without G' W G, until `matrix` is called.
  Assembly& assembly() { return assembly_; }

  // As a LinearSolver's.
  double cost() const;
  std::string name() const { return is_in_tiles_ ? "tiled LU" : solver_.name(); }
  bool takes_unsymmetric() const { return tiled_ || solver_.takes_unsymmetric(); }
  int analyses() const { return tilings_ + solver_.analyses(); }

 private:
  void assemble_without_products(const Context& context, const MatrixWeights& weights,
                                 const ConstMotion& motion, Terms terms, bool is_near);
  void add_curvature(const Instant& at, const Vector& forces, double weight, bool is_near);
  void choose_masses();
  double convergence_rate(const ConstMotion& motion, double penalty);
  void weigh_dofs(double mass_weight);
  RowFactors factors() const { return {left_, weights_, has_ahead_ ? ahead_ : left_}; }

  const System& system_;
  Context& context_;
  const MeasureSet& measures_;
  const RowTiles& rows_;
  Assembly assembly_;
  std::array<std::optional<SparseProducts>, 2> products_;  // Of the strains and the constraints.
  Index added_rows_ = 0;                                   // Those whose products the assembly has.
  bool may_tile_;
  std::optional<TiledMatrix> tiled_;
  Index tiled_entries_ = -1;
  int tilings_ = 0;
  bool is_in_tiles_ = false;
  LinearSolver solver_;  // For what the tiles refuse.
  SparseMatrix before_curvature_;
  Vector masses_;
  Vector inverse_masses_;  // In whole tiles, as are `head_` and `compliances_`.
  Vector weights_;         // W
  TileVector left_;        // G, when the matrix was formed.
  TileVector ahead_;
  Vector by_row_;
  TileVector head_;
  Vector compliances_;  // Of the DOFs, which the penalties outweigh.
  Vector mobilities_;
  std::vector<int> diagonal_places_;
  Index placed_entries_ = -1;
  Vector curvature_;  // Its share of each entry.
  bool has_ahead_ = false;
  bool roughly_ = false;
};

/// Calls `imbalance`, and then assembles. For set-up work.
SparseMatrix mechanism_tangent(const System& system, Context& context, const MatrixWeights& weights,
                               const State& at, double penalty);

}  // namespace suci
