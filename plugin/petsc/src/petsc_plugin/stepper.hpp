#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "petsc_plugin/host_events.hpp"
#include "petsc_plugin/snes_stage.hpp"
#include "suci/internal/worst_step.hpp"

namespace suci::petsc {

#if PETSC_VERSION_GE(3, 23, 0)
using OptionItems = PetscOptionItems;
#else
using OptionItems = PetscOptionItems*;
#endif

/// The data of a TS of type suci: the core's stage loop, with the host's SNES as its stage solver.
class Stepper final : private StageSolver {
 public:
  explicit Stepper(TS ts) : ts_(ts), snes_(ts), events_(ts) {}

  PetscErrorCode set_method(PetscInt stages, PetscReal rho, const char* nodes);
  PetscErrorCode read_options(OptionItems PetscOptionsObject);
  PetscErrorCode view(PetscViewer viewer) const;
  PetscErrorCode set_up();
  PetscErrorCode reset();

  PetscErrorCode step();
  PetscErrorCode roll_back();
  /// v may be null.
  PetscErrorCode interpolate(PetscReal t, Vec u, Vec v);
  PetscErrorCode estimate_error(NormType norm, PetscInt* order, PetscReal* error);

  SnesStage& snes() { return snes_; }

 private:
  bool solve(const Stage& stage) override;
  PetscErrorCode solve_stage(const Stage& stage, PetscBool* solved);
  PetscErrorCode try_step(PetscBool* accepted, PetscReal* next_dt);
  PetscErrorCode publish(const Values& values);
  PetscErrorCode check_events(const Stage& stage);
  PetscErrorCode watch_fixed_step();
  PetscErrorCode warn();
  bool advance();
  void make_loops();

  TS ts_;
  SnesStage snes_;
  HostEvents events_;
  PetscInt stages_ = 0;
  PetscReal rho_ = 0;
  std::string nodes_;
  Tableau tableau_;
  std::optional<StageLoop> own_loop_;
  std::optional<StageLoop> inner_loop_;  // Its stages stay within the step.
  StageLoop* loop_ = nullptr;            // That of the last attempt.
  bool is_spoilt_ = false;               // By an event.
  bool is_fixed_ = false;
  double event_time_ = HUGE_VAL;  // Of the last one.
  bool was_restarted_ = false;
  bool needs_restart_ = false;
  WorstStep worst_, worst_before_;
  std::vector<double> first_u_;
  Values start_, end_, scratch_;
  StepRequest request_{};
  PetscErrorCode stage_error_ = 0;
  Vec estimate_ = nullptr;
};

/// As suci_tableau, with a PETSc error for bad arguments.
PetscErrorCode make_tableau(MPI_Comm communicator, PetscInt stages, PetscReal rho,
                            const char* nodes, Tableau& tableau);

}  // namespace suci::petsc
