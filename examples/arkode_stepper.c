/* The pendulum as a second-order problem, with a root function for its turning points. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>

#include "sundials_context.h"

static int force(double t, N_Vector u, N_Vector v, N_Vector r, void* data) {
  (void)t, (void)v, (void)data;
  NV_Ith_S(r, 0) = sin(NV_Ith_S(u, 0));
  return 0;
}

static int turning(double t, N_Vector u, N_Vector v, double* g, void* data) {
  (void)t, (void)u, (void)data;
  g[0] = NV_Ith_S(v, 0);
  return 0;
}

int main(void) {
  SUNContext context = serial_context();
  N_Vector u = N_VNew_Serial(1, context);
  N_Vector v = N_VClone(u);
  N_VConst(0, u);
  N_VConst(1.9, v);
  SUNMatrix matrix = SUNDenseMatrix(1, 1, context);
  SUNLinearSolver solver = SUNLinSol_Dense(u, matrix, context);

  void* stepper = SUCIStepCreate(force, 0, u, v, context);
  check(SUCIStepSetLinearSolver(stepper, solver, matrix));
  check(SUCIStepSStolerances(stepper, 1e-10, 1e-12));
  check(SUCIStepSetMaxNumSteps(stepper, 100000));
  check(SUCIStepRootInit(stepper, 1, turning));
  double t = 0;
  while (check(SUCIStepEvolve(stepper, 12, u, v, &t, ARK_NORMAL)) == ARK_ROOT_RETURN)
    printf("turns at %.9f\n", t);
  printf("angle %.9f\n", NV_Ith_S(u, 0));

  SUCIStepFree(&stepper);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(u);
  N_VDestroy(v);
  SUNContext_Free(&context);
  return 0;
}
