#pragma once

#include <petsc/private/tsimpl.h>

#include <optional>
#include <string>
#include <vector>

#include "suci/internal/stage_loop.hpp"

namespace suci::petsc {

/// The data of a TS of type suci: the core's stage loop, with the host's SNES as its stage solver.
class Stepper final : private StageSolver {
 public:
  explicit Stepper(TS ts) : ts_(ts) {}

  PetscErrorCode set_method(PetscInt stages, PetscReal rho, const char* nodes);
  PetscErrorCode read_options(PetscOptionItems* PetscOptionsObject);
  PetscErrorCode view(PetscViewer viewer) const;
  PetscErrorCode set_up();
  PetscErrorCode reset();

  PetscErrorCode step();
  PetscErrorCode roll_back();
  PetscErrorCode interpolate(PetscReal t, Vec u);
  PetscErrorCode estimate_error(NormType norm, PetscInt* order, PetscReal* error);

  PetscErrorCode residual(Vec x, Vec f);
  PetscErrorCode jacobian(Vec x, Mat matrix, Mat preconditioner);

 private:
  struct Values {
    std::vector<double> u, v, a;
    Motion motion() { return {u.data(), v.data(), a.data()}; }
    ConstMotion read() const { return {u.data(), v.data(), a.data()}; }
  };

  bool solve(const Stage& stage) override;
  PetscErrorCode solve_stage(const Stage& stage, PetscBool* solved);
  PetscErrorCode solve_acceleration(PetscBool* solved);
  PetscErrorCode run_snes();
  PetscErrorCode place(Vec x);
  PetscErrorCode try_step(PetscBool* accepted, PetscReal* next_dt);
  PetscErrorCode publish(const Values& values);

  TS ts_;
  PetscInt stages_ = 0;
  PetscReal rho_ = 0;
  std::string nodes_;
  Tableau tableau_;
  std::optional<StageLoop> loop_;
  Values start_, end_, scratch_;
  StepRequest request_{};
  Stage stage_{};
  const double* origin_ = nullptr;  // The value of SNES's unknown that leaves the stage's guess.
  PetscErrorCode stage_error_ = 0;
  Vec unknown_ = nullptr, u_ = nullptr, v_ = nullptr, a_ = nullptr;
};

/// As suci_tableau, with a PETSc error for bad arguments.
PetscErrorCode make_tableau(MPI_Comm communicator, PetscInt stages, PetscReal rho,
                            const char* nodes, Tableau& tableau);

}  // namespace suci::petsc
