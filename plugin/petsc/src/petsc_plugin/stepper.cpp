#include "petsc_plugin/stepper.hpp"

#include <petsc/private/snesimpl.h>

#include <algorithm>
#include <type_traits>

#include "suci/internal/methods.hpp"

static_assert(std::is_same_v<PetscScalar, double>, "PETSc must be built with real doubles");

namespace suci::petsc {
namespace {

PetscErrorCode copy_out(Vec from, std::vector<double>& to) {
  const PetscScalar* values = nullptr;
  PetscCall(VecGetArrayRead(from, &values));
  std::copy_n(values, to.size(), to.begin());
  return VecRestoreArrayRead(from, &values);
}

PetscErrorCode copy_in(const double* from, std::size_t size, Vec to) {
  PetscScalar* values = nullptr;
  PetscCall(VecGetArrayWrite(to, &values));
  std::copy_n(from, size, values);
  return VecRestoreArrayWrite(to, &values);
}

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

PetscErrorCode Stepper::read_options(PetscOptionItems* PetscOptionsObject) {
  PetscInt stages = stages_;
  PetscReal rho = rho_;
  std::array<char, 256> nodes{};
  nodes_.copy(nodes.data(), nodes.size() - 1);
  PetscOptionsHeadBegin(PetscOptionsObject, "SUCIn options");
  PetscCall(PetscOptionsInt("-ts_suci_stages", "Implicit stages, 1 to 6", "TSSUCISetMethod", stages,
                            &stages, nullptr));
  PetscCall(PetscOptionsReal("-ts_suci_rho", "Spectral radius at infinite frequency",
                             "TSSUCISetMethod", rho, &rho, nullptr));
  PetscCall(PetscOptionsString("-ts_suci_nodes", "tuned, published or c2,c3,...", "TSSUCISetMethod",
                               nodes_.c_str(), nodes.data(), nodes.size(), nullptr));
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
  for (Vec* vector : {&unknown_, &u_, &v_, &a_}) PetscCall(VecDuplicate(ts_->vec_sol, vector));
  PetscCall(guarded(PETSC_COMM_SELF, [&] {
    for (Values* values : {&start_, &end_, &scratch_}) {
      for (auto* part : {&values->u, &values->v, &values->a}) part->assign(size, 0);
    }
    loop_.emplace(tableau_, size);
  }));
  PetscCall(TSGetAdapt(ts_, &ts_->adapt));
  PetscCall(TSAdaptCandidatesClear(ts_->adapt));
  return TSGetSNES(ts_, &ts_->snes);
}

PetscErrorCode Stepper::reset() {
  loop_.reset();
  for (Vec* vector : {&unknown_, &u_, &v_, &a_}) PetscCall(VecDestroy(vector));
  return 0;
}

// SNES solves for the displacement, as with PETSc's own second-order type, so the host's Jacobian
// and preconditioner mean the same here.
PetscErrorCode Stepper::place(Vec x) {
  PetscCall(copy_out(x, scratch_.u));
  const std::size_t size = scratch_.u.size();
  for (std::size_t i = 0; i < size; ++i) {
    const double change = (scratch_.u[i] - origin_[i]) / stage_.hu;
    scratch_.u[i] += stage_.motion.u[i] - origin_[i];
    scratch_.v[i] = stage_.motion.v[i] + stage_.hv * change;
    scratch_.a[i] = stage_.motion.a[i] + change;
  }
  PetscCall(copy_in(scratch_.u.data(), size, u_));
  PetscCall(copy_in(scratch_.v.data(), size, v_));
  return copy_in(scratch_.a.data(), size, a_);
}

PetscErrorCode Stepper::residual(Vec x, Vec f) {
  PetscCall(place(x));
  return TSComputeI2Function(ts_, stage_.t, u_, v_, a_, f);
}

PetscErrorCode Stepper::jacobian(Vec x, Mat matrix, Mat preconditioner) {
  PetscCall(place(x));
  return TSComputeI2Jacobian(ts_, stage_.t, u_, v_, a_, stage_.hv / stage_.hu, 1 / stage_.hu,
                             matrix, preconditioner);
}

PetscErrorCode Stepper::run_snes() {
  PetscCall(TSPreStage(ts_, stage_.t));
  PetscCall(copy_in(origin_, scratch_.u.size(), unknown_));
  PetscCall(SNESSolve(ts_->snes, nullptr, unknown_));
  PetscInt count = 0;
  PetscCall(SNESGetIterationNumber(ts_->snes, &count));
  ts_->snes_its += count;
  PetscCall(SNESGetLinearSolveIterations(ts_->snes, &count));
  ts_->ksp_its += count;
  return place(unknown_);
}

PetscErrorCode Stepper::solve_stage(const Stage& stage, PetscBool* solved) {
  stage_ = stage;
  origin_ = stage.motion.u;
  PetscCall(run_snes());
  std::copy(scratch_.u.begin(), scratch_.u.end(), stage.motion.u);
  std::copy(scratch_.v.begin(), scratch_.v.end(), stage.motion.v);
  std::copy(scratch_.a.begin(), scratch_.a.end(), stage.motion.a);
  // A host may index the array by the stage, as it does with PETSc's Runge-Kutta types.
  std::array<Vec, StageSums::capacity> stage_values{};
  stage_values.fill(u_);
  PetscCall(TSPostStage(ts_, stage.t, stage.index, stage_values.data()));
  return TSAdaptCheckStage(ts_->adapt, ts_, stage.t, u_, solved);
}

bool Stepper::solve(const Stage& stage) {
  PetscBool solved = PETSC_FALSE;
  stage_error_ = solve_stage(stage, &solved);
  return stage_error_ == 0 && solved == PETSC_TRUE;
}

// The host has no callback for M alone. A stage with a vanishing step solves M a = F - R through
// its usual Jacobian, and stays regular where a row has no mass.
PetscErrorCode Stepper::solve_acceleration(PetscBool* solved) {
  std::fill(start_.a.begin(), start_.a.end(), 0);
  stage_ = {0, false, ts_->ptime, 0, 1e-10 * ts_->time_step * ts_->time_step, start_.motion()};
  origin_ = start_.a.data();
  // This matrix must neither be an old one, nor linger for the real stages.
  SNES snes = ts_->snes;
  const std::array lags{snes->lagjacobian, snes->lagpreconditioner};
  snes->lagjacobian = snes->lagpreconditioner = 1;
  PetscCall(run_snes());
  snes->lagjacobian = lags[0] == -1 ? -2 : lags[0];
  snes->lagpreconditioner = lags[1] == -1 ? -2 : lags[1];
  snes->jac_iter = snes->pre_iter = 0;
  start_.a = scratch_.a;
  return TSAdaptCheckStage(ts_->adapt, ts_, ts_->ptime, u_, solved);
}

PetscErrorCode Stepper::publish(const Values& values) {
  PetscCall(copy_in(values.u.data(), values.u.size(), ts_->vec_sol));
  return copy_in(values.v.data(), values.v.size(), ts_->vec_dot);
}

PetscErrorCode Stepper::try_step(PetscBool* accepted, PetscReal* next_dt) {
  request_ = {ts_->ptime, ts_->time_step, start_.read(), end_.motion()};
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
  PetscBool has_acceleration = ts_->steprestart == PETSC_TRUE ? PETSC_FALSE : PETSC_TRUE;
  // TSAdaptChoose reads this as "the last attempt was accepted".
  PetscBool accepted = PETSC_TRUE;
  for (PetscInt rejections = 0; ts_->reason == TS_CONVERGED_ITERATING; ++ts_->reject) {
    if (has_acceleration == PETSC_FALSE) PetscCall(solve_acceleration(&has_acceleration));
    if (has_acceleration == PETSC_TRUE) {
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

PetscErrorCode Stepper::interpolate(PetscReal t, Vec u) {
  interpolate_quintic(start_.u.size(), start_.read(), end_.read(), request_.dt,
                      (t - request_.t) / request_.dt, scratch_.motion());
  return copy_in(scratch_.u.data(), scratch_.u.size(), u);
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
    PetscCall(copy_in(estimate->data(), estimate->size(), u_));
    PetscCall(VecAXPY(u_, 1, solution));
    std::array<PetscReal, 3> norms{};
    PetscCall(TSErrorWeightedNorm(ts_, solution, u_, norm, norms.data(), &norms[1], &norms[2]));
    *error = std::max(*error, norms[0]);
  }
  if (order != nullptr) *order = tableau_.embedded_order + 1;
  return 0;
}

}  // namespace suci::petsc
