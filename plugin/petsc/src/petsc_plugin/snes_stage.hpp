#pragma once

#include <petsc/private/tsimpl.h>

#include <vector>

#include "suci/internal/stage_loop.hpp"

namespace suci::petsc {

/// This rank's part of a motion.
struct Values {
  explicit Values(std::size_t size = 0) : u(size), v(size), a(size) {}
  Motion motion() { return {u.data(), v.data(), a.data()}; }
  ConstMotion read() const { return {u.data(), v.data(), a.data()}; }

  std::vector<double> u, v, a;
};

PetscErrorCode copy_out(Vec from, std::vector<double>& to);
PetscErrorCode copy_in(const std::vector<double>& from, Vec to);

/// Solves stages on the host's SNES. Its unknown is the displacement, as with PETSc's own
/// second-order type, so the host's Jacobian, preconditioner and bounds mean the same here.
class SnesStage {
 public:
  explicit SnesStage(TS ts) : ts_(ts) {}

  PetscErrorCode set_up();
  PetscErrorCode reset();

  PetscErrorCode solve(const Stage& stage);
  /// Whether the last solve counts. If not, TSAdapt has cut the step.
  PetscErrorCode check(PetscBool* solved);
  /// Quasi-Newton breaks down if its first differences are mostly rounding, so it starts far off.
  Guess best_guess() const;
  Vec displacement() const { return u_; }
  /// The host's function at any motion.
  PetscErrorCode evaluate(double t, const Values& at, std::vector<double>& result);

  PetscErrorCode residual(Vec x, Vec f);
  PetscErrorCode jacobian(Vec x, Mat matrix, Mat preconditioner);

 private:
  PetscErrorCode place(Vec x);
  PetscErrorCode show(const Values& values);
  PetscErrorCode solve_to_rounding();
  PetscErrorCode refine();

  TS ts_;
  Stage stage_{};
  double scale_ = 1;  // Of the residual that SNES sees.
  Values placed_;
  Vec unknown_ = nullptr, u_ = nullptr, v_ = nullptr, a_ = nullptr, f_ = nullptr, lost_ = nullptr;
};

}  // namespace suci::petsc
