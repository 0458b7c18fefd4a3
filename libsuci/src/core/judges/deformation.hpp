#pragma once

#include "core/linear/linear_solver.hpp"
#include "core/model/assembly.hpp"
#include "core/model/parts.hpp"

namespace suci {

/// How far a structure's forces would move it if it were let go: K^-1 R, with a little mass to hold
/// what is free. That leaves out the rigid motion and the origin.
class Deformation {
 public:
  Deformation(const System& system, Context& context, double span);

  const SparseMatrix& pattern() const { return assembly_.matrix(); }
  /// Raises each part's entry of `largest` to its deformation at this state.
  void measure(const State& state, const Parts& parts, Vector& largest);
  void forget_matrix() { has_matrix_ = false; }

 private:
  /// False if no force deforms it.
  bool solve(const State& state);
  bool is_confirmed(const State& state, const Parts& parts);

  const System& system_;
  Context& context_;
  double span_;
  Assembly assembly_;
  LinearSolver solver_;
  bool has_matrix_ = false;
  Vector force_;
  Vector values_;
};

}  // namespace suci
