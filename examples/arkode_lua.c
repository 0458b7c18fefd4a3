/* Runs a Lua model twice, with SUCIStep and with plain ARKStep, and prints its last DOF.
 * Usage: arkode_lua MODEL.lua T_END [NAME=VALUE]... */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <suci/lua_model.h>
#include <sunlinsol/sunlinsol_band.h>

#include "sundials_context.h"

static double second_order(void* model, SUCIModelInfo info, double t_end, SUNContext context) {
  N_Vector u = N_VNew_Serial(info.dofs, context);
  N_Vector v = N_VClone(u);
  N_Vector a = N_VClone(u);
  SUNMatrix matrix = SUNBandMatrix(info.dofs, info.bandwidth, info.bandwidth, context);
  SUNLinearSolver solver = SUNLinSol_Band(u, matrix, context);
  check(SUCIModelGetInitialState(model, u, v, a));
  void* stepper = SUCIStepCreate(SUCIModelForce, 0, u, v, context);
  check(SUCIStepSetUserData(stepper, model));
  check(SUCIStepSetLoadFn(stepper, SUCIModelLoad));
  check(SUCIStepSetMassTimesFn(stepper, SUCIModelMassTimes));
  check(SUCIStepSetPostStepFn(stepper, SUCIModelPostStep));
  check(SUCIStepSetInitialAcceleration(stepper, a));
  check(SUCIStepSetLinearSolver(stepper, solver, matrix));
  check(SUCIStepSetJacFn(stepper, SUCIModelJac));
  check(SUCIStepSetLinear(stepper, info.is_linear));
  check(SUCIStepSStolerances(stepper, 1e-10, 1e-12));
  check(SUCIStepSetFixedStep(stepper, info.dt));
  check(SUCIStepSetMaxNumSteps(stepper, -1));
  for (double t = 0, piece_end = 0; t < t_end;) {
    check(SUCIModelBeginPiece(model, t, &piece_end));
    if (t > 0) check(SUCIStepReset(stepper, t, u, v));
    check(SUCIStepSetStopTime(stepper, fmin(piece_end, t_end)));
    check(SUCIStepEvolve(stepper, t_end, u, v, &t, ARK_NORMAL));
  }
  const double last = NV_Ith_S(u, info.dofs - 1);
  SUCIStepFree(&stepper);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(u);
  N_VDestroy(v);
  N_VDestroy(a);
  return last;
}

static double first_order(void* model, SUCIModelInfo info, double t_end, SUNContext context) {
  const sunindextype width = 2 * info.bandwidth + 1;
  N_Vector y = N_VNew_Serial(2 * info.dofs, context);
  SUNMatrix matrix = SUNBandMatrix(2 * info.dofs, width, width, context);
  SUNMatrix mass = SUNMatClone(matrix);
  SUNLinearSolver solver = SUNLinSol_Band(y, matrix, context);
  SUNLinearSolver mass_solver = SUNLinSol_Band(y, mass, context);
  check(SUCIModelGetInitialY(model, y));
  void* arkode = ARKStepCreate(NULL, SUCIModelRhs, 0, y, context);
  check(ARK(SetUserData)(arkode, model));
  check(ARK(SetLinearSolver)(arkode, solver, matrix));
  check(ARK(SetJacFn)(arkode, SUCIModelRhsJac));
  check(ARK(SetMassLinearSolver)(arkode, mass_solver, mass, SUNFALSE));
  check(ARK(SetMassFn)(arkode, SUCIModelRhsMass));
  check(ARK(SetPostprocessStepFn)(arkode, SUCIModelRhsPostStep));
  check(ARK(SStolerances)(arkode, 1e-9, 1e-11));
  check(ARK(SetMaxNumSteps)(arkode, -1));
  for (double t = 0, piece_end = 0; t < t_end;) {
    check(SUCIModelBeginPiece(model, t, &piece_end));
    if (t > 0) check(ARK(Reset)(arkode, t, y));
    check(ARK(SetStopTime)(arkode, fmin(piece_end, t_end)));
    check(ARK(Evolve)(arkode, t_end, y, &t, ARK_NORMAL));
  }
  const double last = NV_Ith_S(y, 2 * info.dofs - 2);
  ARK(Free)(&arkode);
  SUNLinSolFree(solver);
  SUNLinSolFree(mass_solver);
  SUNMatDestroy(matrix);
  SUNMatDestroy(mass);
  N_VDestroy(y);
  return last;
}

int main(int argc, char** argv) {
  if (argc < 3) {
    fprintf(stderr, "usage: %s MODEL.lua T_END [NAME=VALUE]...\n", argv[0]);
    return 2;
  }
  SUNContext context = serial_context();
  for (int order = 2; order >= 1; --order) {
    /* A fresh model each time, since it holds the history of its materials. */
    void* model = SUCIModelCreate(argv[1], (const char* const*)argv + 3, 0);
    check(model != NULL ? 0 : -1);
    SUCIModelInfo info;
    check(SUCIModelGetInfo(model, &info));
    const double last =
        (order == 2 ? second_order : first_order)(model, info, strtod(argv[2], NULL), context);
    printf("%s %.12f\n", order == 2 ? "SUCIStep" : "ARKStep", last);
    SUCIModelFree(&model);
  }
  SUNContext_Free(&context);
  return 0;
}
