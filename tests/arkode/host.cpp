#include "arkode/host.hpp"

#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>

namespace suci::test {

Host::~Host() {
  for (void*& one : steppers_) SUCIStepFree(&one);
  for (void*& one : models_) SUCIModelFree(&one);
  for (const auto& [solver, matrix] : solvers_) {
    SUNLinSolFree(solver);
    if (matrix != nullptr) SUNMatDestroy(matrix);
  }
  for (N_Vector one : vectors_) N_VDestroy(one);
  SUNContext_Free(&context);
}

N_Vector Host::vector(sunindextype size, double value) {
  N_VConst(value, vectors_.emplace_back(N_VNew_Serial(size, context)));
  return vectors_.back();
}

std::pair<SUNLinearSolver, SUNMatrix> Host::linear_solver(Solver kind, N_Vector like,
                                                          sunindextype width) {
  const sunindextype size = N_VGetLength(like);
  if (kind == Solver::krylov)
    return solvers_.emplace_back(SUNLinSol_SPGMR(like, SUN_PREC_NONE, 50, context), nullptr);
  if (kind == Solver::klu) {
    SUNMatrix matrix = SUNSparseMatrix(size, size, size * (2 * width + 1), CSC_MAT, context);
    return solvers_.emplace_back(SUNLinSol_KLU(like, matrix, context), matrix);
  }
  SUNMatrix matrix = kind == Solver::band ? SUNBandMatrix(size, width, width, context)
                                          : SUNDenseMatrix(size, size, context);
  return solvers_.emplace_back(
      (kind == Solver::band ? SUNLinSol_Band : SUNLinSol_Dense)(like, matrix, context), matrix);
}

void* Host::model(const std::string& name, const char* parameter) {
  const std::array<const char*, 2> parameters{parameter, nullptr};
  BOOST_REQUIRE(models_.emplace_back(
                    SUCIModelCreate(model_path(name).c_str(), parameters.data(), 0)) != nullptr);
  return models_.back();
}

void* Host::stepper(SUCIForceFn force, double u0, double v0) {
  u = vector(1, u0);
  v = vector(1, v0);
  void* made = steppers_.emplace_back(SUCIStepCreate(force, 0, u, v, context));
  const auto [solver, matrix] = linear_solver(Solver::dense, u, 0);
  BOOST_REQUIRE(SUCIStepSetLinearSolver(made, solver, matrix) == ARK_SUCCESS);
  SUCIStepSStolerances(made, 1e-10, 1e-12);
  SUCIStepSetMaxNumSteps(made, -1);
  return made;
}

void* Host::stepper(void* lua_model, Solver kind, bool exact_jacobian) {
  SUCIModelInfo info{};
  SUCIModelGetInfo(lua_model, &info);
  u = vector(info.dofs);
  v = vector(info.dofs);
  SUCIModelGetInitialState(lua_model, u, v, nullptr);
  void* made = steppers_.emplace_back(SUCIStepCreate(SUCIModelForce, 0, u, v, context));
  const auto [solver, matrix] = linear_solver(kind, u, info.bandwidth);
  BOOST_REQUIRE(SUCIStepSetLinearSolver(made, solver, matrix) == ARK_SUCCESS);
  SUCIStepSetUserData(made, lua_model);
  SUCIStepSetLoadFn(made, SUCIModelLoad);
  SUCIStepSetMassTimesFn(made, SUCIModelMassTimes);
  if (exact_jacobian) SUCIStepSetJacFn(made, SUCIModelJac);
  SUCIStepSStolerances(made, 1e-11, 1e-13);
  SUCIStepSetMaxNumSteps(made, -1);
  return made;
}

}  // namespace suci::test
