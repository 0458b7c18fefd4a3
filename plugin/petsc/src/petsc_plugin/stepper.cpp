#include "petsc_plugin/stepper.hpp"

#include <algorithm>
#include <type_traits>

#include "petsc_plugin/consistent_start.hpp"
#include "suci/internal/methods.hpp"

static_assert(std::is_same_v<PetscScalar, double>, "PETSc must be built with real doubles");

namespace suci::petsc {
namespace {

// No exception may pass through PETSc.
template <typename Body>
PetscErrorCode guarded(MPI_Comm communicator, const Body& body) {
  try {
    body();
  } catch (const std::bad_alloc&) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_MEM, "suci: not enough memory");
  } catch (const std::exception& error) {
    SETERRQ(communicator, PETSC_ERR_ARG_OUTOFRANGE, "suci: %s", error.what());
  }
  return 0;
}

MPI_Comm communicator_of(TS ts) { return PetscObjectComm(reinterpret_cast<PetscObject>(ts)); }

}  // namespace

PetscErrorCode make_tableau(MPI_Comm communicator, PetscInt stages, PetscReal rho,
                            const char* nodes, Tableau& tableau) {
  return guarded(communicator,
                 [&] { tableau = suci_tableau(static_cast<int>(stages), rho, nodes); });
}

PetscErrorCode Stepper::set_method(PetscInt stages, PetscReal rho, const char* nodes) {
  PetscCall(make_tableau(communicator_of(ts_), stages, rho, nodes, tableau_));
  stages_ = stages;
  rho_ = rho;
  nodes_ = nodes != nullptr ? nodes : "tuned";
  return guarded(PETSC_COMM_SELF, [this] {
    if (loop_) loop_.emplace(tableau_, start_.u.size());
  });
}

PetscErrorCode Stepper::read_options(OptionItems PetscOptionsObject) {
  PetscInt stages = stages_;
  PetscReal rho = rho_;
  std::array<char, 256> nodes{};
  nodes_.copy(nodes.data(), nodes.size() - 1);
  PetscOptionsHeadBegin(PetscOptionsObject, "SUCIn options");
  PetscCall(PetscOptionsInt("-ts_suci_stages", "Implicit stages, 1 to 6", "TSSUCISetMethod", stages,
                            &stages, nullptr));
  PetscCall(PetscOptionsReal("-ts_suci_rho", "Spectral radius at infinite frequency",
                             "TSSUCISetMethod", rho, &rho, nullptr));
  PetscCall(PetscOptionsString("-ts_suci_nodes", "tuned, published, joints or c2,c3,...",
                               "TSSUCISetMethod", nodes_.c_str(), nodes.data(), nodes.size(),
                               nullptr));
  PetscCall(set_method(stages, rho, nodes.data()));
  PetscOptionsHeadEnd();
  return 0;
}

PetscErrorCode Stepper::view(PetscViewer viewer) const {
  PetscBool is_text = PETSC_FALSE;
  PetscCall(
      PetscObjectTypeCompare(reinterpret_cast<PetscObject>(viewer), PETSCVIEWERASCII, &is_text));
  if (is_text == PETSC_FALSE) return 0;
  return PetscViewerASCIIPrintf(viewer,
                                "  suci%d, rho %g, nodes %s: order %d linear, %d nonlinear\n",
                                static_cast<int>(stages_), tableau_.rho, nodes_.c_str(),
                                tableau_.linear_order, tableau_.order);
}

PetscErrorCode Stepper::set_up() {
  PetscCheck(ts_->vec_dot != nullptr, communicator_of(ts_), PETSC_ERR_ARG_WRONGSTATE,
             "-ts_type suci is for second-order problems (TS2SetSolution); first-order ones take "
             "-ts_type arkimex -ts_arkimex_type suci5 -ts_arkimex_fully_implicit");
  PetscInt size = 0;
  PetscCall(VecGetLocalSize(ts_->vec_sol, &size));
  PetscCall(snes_.set_up());
  PetscCall(VecDuplicate(ts_->vec_sol, &estimate_));
  PetscCall(guarded(PETSC_COMM_SELF, [&] {
    start_ = end_ = scratch_ = Values(size);
    loop_.emplace(tableau_, size);
  }));
  PetscCall(TSGetAdapt(ts_, &ts_->adapt));
  PetscCall(TSAdaptCandidatesClear(ts_->adapt));
  return TSGetSNES(ts_, &ts_->snes);
}

PetscErrorCode Stepper::reset() {
  loop_.reset();
  PetscCall(VecDestroy(&estimate_));
  return snes_.reset();
}

PetscErrorCode Stepper::solve_stage(const Stage& stage, PetscBool* solved) {
  PetscCall(snes_.solve(stage));
  // A host may index the array by the stage, as it does with PETSc's Runge-Kutta types.
  std::array<Vec, StageSums::capacity> stage_values{};
  stage_values.fill(snes_.displacement());
  PetscCall(TSPostStage(ts_, stage.t, stage.index, stage_values.data()));
  return snes_.check(solved);
}

bool Stepper::solve(const Stage& stage) {
  PetscBool solved = PETSC_FALSE;
  stage_error_ = solve_stage(stage, &solved);
  return stage_error_ == 0 && solved == PETSC_TRUE;
}

PetscErrorCode Stepper::publish(const Values& values) {
  PetscCall(copy_in(values.u, ts_->vec_sol));
  return copy_in(values.v, ts_->vec_dot);
}

PetscErrorCode Stepper::try_step(PetscBool* accepted, PetscReal* next_dt) {
  request_ = {ts_->ptime, ts_->time_step, start_.read(), end_.motion(), snes_.best_guess()};
  const bool solved = loop_->advance(request_, *this);
  PetscCall(stage_error_);
  if (!solved) {
    *accepted = PETSC_FALSE;
    *next_dt = ts_->time_step;  // TSAdaptCheckStage has cut it.
    return 0;
  }
  PetscCall(publish(end_));
  PetscCall(TSAdaptChoose(ts_->adapt, ts_, ts_->time_step, nullptr, next_dt, accepted));
  return *accepted == PETSC_TRUE ? 0 : publish(start_);
}

PetscErrorCode Stepper::step() {
  PetscCall(copy_out(ts_->vec_sol, start_.u));
  PetscCall(copy_out(ts_->vec_dot, start_.v));
  start_.a = end_.a;
  // TSAdaptChoose reads this as "the last attempt was accepted".
  PetscBool accepted = PETSC_TRUE;
  for (PetscInt rejections = 0; ts_->reason == TS_CONVERGED_ITERATING; ++ts_->reject) {
    PetscBool is_started = PETSC_TRUE;
    if (ts_->steprestart == PETSC_TRUE)
      PetscCall(start_consistently(ts_, snes_, start_, &is_started));
    if (is_started == PETSC_TRUE) {
      PetscReal next_dt = 0;
      PetscCall(try_step(&accepted, &next_dt));
      if (accepted == PETSC_TRUE) ts_->ptime += ts_->time_step;
      ts_->time_step = next_dt;
      if (accepted == PETSC_TRUE) return 0;
    }
    if (ts_->reason == TS_CONVERGED_ITERATING && ts_->max_reject >= 0 &&
        ++rejections > ts_->max_reject) {
      ts_->reason = TS_DIVERGED_STEP_REJECTED;
    }
  }
  end_.a = start_.a;
  return 0;
}

PetscErrorCode Stepper::roll_back() {
  end_.a = start_.a;
  return publish(start_);
}

PetscErrorCode Stepper::interpolate(PetscReal t, Vec u, Vec v) {
  interpolate_quintic(start_.u.size(), start_.read(), end_.read(), request_.dt,
                      (t - request_.t) / request_.dt, scratch_.motion());
  if (v != nullptr) PetscCall(copy_in(scratch_.v, v));
  return copy_in(scratch_.u, u);
}

PetscErrorCode Stepper::estimate_error(NormType norm, PetscInt* order, PetscReal* error) {
  PetscCheck(tableau_.embedded_order > 0, communicator_of(ts_), PETSC_ERR_SUP,
             "suci1 has no error estimate: use -ts_adapt_type none, or -ts_suci_stages 2 to 6");
  PetscCall(guarded(PETSC_COMM_SELF, [this] {
    loop_->estimate_error(request_, scratch_.u.data(), scratch_.v.data());
  }));
  *error = 0;
  for (const auto& [solution, estimate] :
       {std::pair{ts_->vec_sol, &scratch_.u}, {ts_->vec_dot, &scratch_.v}}) {
    PetscCall(copy_in(*estimate, estimate_));
    PetscCall(VecAXPY(estimate_, 1, solution));
    std::array<PetscReal, 3> norms{};
    PetscCall(
        TSErrorWeightedNorm(ts_, solution, estimate_, norm, norms.data(), &norms[1], &norms[2]));
    *error = std::max(*error, norms[0]);
  }
  if (order != nullptr) *order = tableau_.embedded_order + 1;
  return 0;
}

}  // namespace suci::petsc
