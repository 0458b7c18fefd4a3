#include "petsc_plugin/snes_stage.hpp"

#include <petsc/private/linesearchimpl.h>
#include <petsc/private/snesimpl.h>

#include <algorithm>
#include <string_view>
#include <utility>

namespace suci::petsc {
namespace {

// Where a stage moves u by less than this share, u's rounding costs v more than three digits.
constexpr double small_move = 1e-3;

bool is_of_type(SNES snes, std::initializer_list<std::string_view> types) {
  const char* name = reinterpret_cast<PetscObject>(snes)->type_name;
  return std::find(types.begin(), types.end(), name != nullptr ? name : SNESNEWTONLS) !=
         types.end();
}

}  // namespace

PetscErrorCode copy_out(Vec from, std::vector<double>& to) {
  const PetscScalar* values = nullptr;
  PetscCall(VecGetArrayRead(from, &values));
  std::copy_n(values, to.size(), to.begin());
  return VecRestoreArrayRead(from, &values);
}

PetscErrorCode copy_in(const std::vector<double>& from, Vec to) {
  PetscScalar* values = nullptr;
  PetscCall(VecGetArrayWrite(to, &values));
  std::copy(from.begin(), from.end(), values);
  return VecRestoreArrayWrite(to, &values);
}

PetscErrorCode SnesStage::set_up() {
  PetscInt size = 0;
  PetscCall(VecGetLocalSize(ts_->vec_sol, &size));
  placed_ = Values(size);
  for (Vec* vector : {&unknown_, &u_, &v_, &a_, &f_, &lost_})
    PetscCall(VecDuplicate(ts_->vec_sol, vector));
  return 0;
}

PetscErrorCode SnesStage::reset() {
  for (Vec* vector : {&unknown_, &u_, &v_, &a_, &f_, &lost_}) PetscCall(VecDestroy(vector));
  return 0;
}

PetscErrorCode SnesStage::show(const Values& values) {
  PetscCall(copy_in(values.u, u_));
  PetscCall(copy_in(values.v, v_));
  return copy_in(values.a, a_);
}

PetscErrorCode SnesStage::place(Vec x) {
  PetscCall(copy_out(x, placed_.u));
  for (std::size_t i = 0; i < placed_.u.size(); ++i) {
    const double change = (placed_.u[i] - stage_.motion.u[i]) / stage_.hu;
    placed_.v[i] = stage_.motion.v[i] + stage_.hv * change;
    placed_.a[i] = stage_.motion.a[i] + change;
  }
  return show(placed_);
}

PetscErrorCode SnesStage::evaluate(double t, const Values& at, std::vector<double>& result) {
  PetscCall(show(at));
  PetscCall(TSComputeI2Function(ts_, t, u_, v_, a_, f_));
  return copy_out(f_, result);
}

PetscErrorCode SnesStage::residual(Vec x, Vec f) {
  PetscCall(place(x));
  PetscCall(TSComputeI2Function(ts_, stage_.t, u_, v_, a_, f));
  return scale_ == 1 ? 0 : VecScale(f, scale_);
}

PetscErrorCode SnesStage::jacobian(Vec x, Mat matrix, Mat preconditioner) {
  PetscCall(place(x));
  PetscCall(TSComputeI2Jacobian(ts_, stage_.t, u_, v_, a_, stage_.hv / stage_.hu, 1 / stage_.hu,
                                matrix, preconditioner));
  if (scale_ == 1) return 0;
  if (matrix != preconditioner) PetscCall(MatScale(matrix, scale_));
  return MatScale(preconditioner, scale_);
}

// After a short step, u is too coarse to carry a and v. One more solve with Newton's matrix gives
// the part of the correction that u has rounded away.
PetscErrorCode SnesStage::refine() {
  SNES snes = ts_->snes;
  if (snes->reason <= 0 || snes->iter == 0) return 0;
  PetscReal u = 0, v = 0, a = 0;
  PetscCall(VecNorm(u_, NORM_INFINITY, &u));
  PetscCall(VecNorm(v_, NORM_INFINITY, &v));
  PetscCall(VecNorm(a_, NORM_INFINITY, &a));
  if (stage_.hv * v + stage_.hu * a >= small_move * u) return 0;

  PetscCall(TSComputeI2Function(ts_, stage_.t, u_, v_, a_, f_));
  PetscCall(KSPSolve(snes->ksp, f_, lost_));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscCall(KSPGetConvergedReason(snes->ksp, &reason));
  PetscInt iterations = 0;
  PetscCall(KSPGetIterationNumber(snes->ksp, &iterations));
  ts_->ksp_its += iterations;
  PetscCall(place(unknown_));  // A matrix-free product has moved the motion.
  if (reason < 0) return 0;
  PetscCall(VecAXPY(u_, -1, lost_));
  PetscCall(VecAXPY(v_, -stage_.hv / stage_.hu, lost_));
  PetscCall(VecAXPY(a_, -1 / stage_.hu, lost_));
  PetscCall(copy_out(u_, placed_.u));
  PetscCall(copy_out(v_, placed_.v));
  return copy_out(a_, placed_.a);
}

// Slower iterations than Newton's take small steps far from the solution, and cannot reduce a good
// guess's residual by their rtol. So they run down to what rounding u leaves in the residual.
PetscErrorCode SnesStage::solve_to_rounding() {
  for (std::size_t i = 0; i < placed_.u.size(); ++i)
    placed_.u[i] *= 1 + (i % 2 == 0 ? 4e-16 : -4e-16);
  PetscCall(copy_in(placed_.u, lost_));
  PetscCall(residual(lost_, f_));
  PetscCall(residual(unknown_, lost_));
  PetscCall(VecAXPY(f_, -1, lost_));
  PetscReal rounding = 0;
  PetscCall(VecNorm(f_, NORM_2, &rounding));
  SNES snes = ts_->snes;
  const PetscReal abstol = std::exchange(snes->abstol, std::max(scale_ * snes->abstol, rounding));
  const PetscReal stol = std::exchange(snes->stol, std::min(snes->stol, 1e-15));
  // The line search of quasi-Newton gives up at an absolute residual, which a good guess is below.
  SNESLineSearch search = nullptr;
  PetscCall(SNESGetLineSearch(snes, &search));
  const PetscReal search_tolerance = std::exchange(search->atol, 0);
  const PetscErrorCode error = SNESSolve(snes, nullptr, unknown_);
  search->atol = search_tolerance;
  snes->abstol = abstol;
  snes->stol = stol;
  return error;
}

PetscErrorCode SnesStage::solve(const Stage& stage) {
  stage_ = stage;
  PetscCall(TSPreStage(ts_, stage.t));
  std::copy_n(stage.motion.u, placed_.u.size(), placed_.u.begin());
  PetscCall(copy_in(placed_.u, unknown_));
  const bool is_newton = is_of_type(ts_->snes, {SNESNEWTONLS, SNESKSPONLY});
  // These take the identity for a Jacobian, which should therefore be near M, not M / hu.
  scale_ =
      is_of_type(ts_->snes, {SNESNGMRES, SNESANDERSON, SNESNRICHARDSON, SNESNCG}) ? stage.hu : 1;
  PetscCall(is_newton ? SNESSolve(ts_->snes, nullptr, unknown_) : solve_to_rounding());
  PetscInt count = 0;
  PetscCall(SNESGetIterationNumber(ts_->snes, &count));
  ts_->snes_its += count;
  PetscCall(SNESGetLinearSolveIterations(ts_->snes, &count));
  ts_->ksp_its += count;
  PetscCall(place(unknown_));
  if (is_newton) PetscCall(refine());
  std::copy(placed_.u.begin(), placed_.u.end(), stage.motion.u);
  std::copy(placed_.v.begin(), placed_.v.end(), stage.motion.v);
  std::copy(placed_.a.begin(), placed_.a.end(), stage.motion.a);
  return 0;
}

Guess SnesStage::best_guess() const {
  return is_of_type(ts_->snes, {SNESQN}) ? Guess::zero : Guess::extrapolated;
}

PetscErrorCode SnesStage::check(PetscBool* solved) {
  return TSAdaptCheckStage(ts_->adapt, ts_, stage_.t, u_, solved);
}

}  // namespace suci::petsc
