#pragma once

#include "arkode/problem.hpp"
#include "suci/internal/stage_loop.hpp"

namespace suci::arkode {

/// Newton's method for a stage, on any SUNLinearSolver.
class SunNewton final : public StageSolver {
 public:
  explicit SunNewton(Problem& problem);

  void attach(SUNLinearSolver solver, SUNMatrix matrix);
  /// Throws InputError if something that solving needs is missing.
  void check_ready() const;
  /// Newton's matrix will be formed anew.
  void forget_matrix() { hv_ = -1; }

  /// `weights_u` and `weights_v` are the inverse tolerances.
  void begin_step(double from, double to, N_Vector weights_u, N_Vector weights_v);
  bool solve(const Stage& stage) override;
  /// Solves M a = F - R at the time that the problem is set to.
  void solve_acceleration(const Motion& motion);

  SUCIJacFn jacobian_function = nullptr;
  SUCIPrecSetupFn preconditioner_setup = nullptr;
  SUCIPrecSolveFn preconditioner_solve = nullptr;
  bool is_linear = false;
  long iterations = 0;
  long setups = 0;

 private:
  bool set_up(const Stage& stage);
  bool difference_matrix();
  bool prepare_products();
  bool multiply(N_Vector x, N_Vector product);
  /// Leaves the correction, negated, in increment_.
  bool solve_linear(const Stage& stage, double reduction);
  bool is_iterative() const { return SUNLinSolGetType(solver_) != SUNLINEARSOLVER_DIRECT; }

  Problem& problem_;
  SUNLinearSolver solver_ = nullptr;
  SUNMatrix matrix_ = nullptr;
  bool initialized_ = false;
  double from_ = 0;
  double to_ = 0;
  N_Vector weights_u_ = nullptr;
  N_Vector weights_v_ = nullptr;
  double hv_ = -1;              // Of the matrix.
  Stage stage_{};               // Where products are taken.
  double reach_ = 0;            // The change of a for differences.
  std::exception_ptr pending_;  // From a callback under the linear solver, which is C.
  OwnedVector residual_, increment_, base_force_, moved_u_, moved_v_, moved_force_;
};

}  // namespace suci::arkode
