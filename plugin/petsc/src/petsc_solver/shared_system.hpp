#pragma once

#include <petscksp.h>

#include "suci/internal/outside_solver.hpp"

namespace suci::petsc {

/// Ends all ranks, with PETSc's message, unless the code is 0.
void must(PetscErrorCode code);

/// One matrix and its solver on all ranks. Every call is collective, and only the first rank's
/// arguments hold data.
class SharedSystem {
 public:
  SharedSystem(OutsideSolver::Kind kind, bool is_iterative, MPI_Comm ranks);
  SharedSystem(const SharedSystem&) = delete;
  SharedSystem& operator=(const SharedSystem&) = delete;
  ~SharedSystem();

  bool factorize(const CompressedRows& rows, const OutsideSolver& hints);
  bool solve(double* right_side, double tolerance);
  bool is_direct() const;
  std::string name() const;
  std::string failure() const;

 private:
  Mat spread(const CompressedRows& rows, PetscInt block) const;
  void spread(const double* values, Vec target);
  void attach_rigid_modes(const OutsideSolver& hints, PetscInt count);
  void choose_solver();
  bool judge_factor();
  void renew_solver();

  OutsideSolver::Kind kind_;
  bool is_iterative_;
  MPI_Comm ranks_;
  PetscInt spare_percent_ = 0;  // Of MUMPS' workspace; 0 for its default.
  bool has_own_tolerance_ = false;
  Mat matrix_ = nullptr;
  Mat factor_ = nullptr;  // MUMPS', which the solver owns.
  KSP solver_ = nullptr;
  Vec right_side_ = nullptr;
  Vec solution_ = nullptr;
  Vec on_first_ = nullptr;
  VecScatter gather_ = nullptr;
};

}  // namespace suci::petsc
