/* An ordinary ARKStep program for a pendulum. One call makes it use SUCI5. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>

#include "sundials_context.h"

static int pendulum(double t, N_Vector y, N_Vector rate, void* data) {
  (void)t, (void)data;
  NV_Ith_S(rate, 0) = NV_Ith_S(y, 1);
  NV_Ith_S(rate, 1) = -sin(NV_Ith_S(y, 0));
  return 0;
}

int main(void) {
  SUNContext context = serial_context();
  N_Vector y = N_VNew_Serial(2, context);
  NV_Ith_S(y, 0) = 0;
  NV_Ith_S(y, 1) = 1.9;
  SUNMatrix matrix = SUNDenseMatrix(2, 2, context);
  SUNLinearSolver solver = SUNLinSol_Dense(y, matrix, context);
  void* arkode = ARKStepCreate(NULL, pendulum, 0, y, context);
  check(ARK(SetLinearSolver)(arkode, solver, matrix));
  check(ARK(SStolerances)(arkode, 1e-10, 1e-12));
  check(ARK(SetMaxNumSteps)(arkode, 100000));

  check(SUCIARKStepSetMethod(arkode, 5, 0.0, NULL));

  double t = 0;
  check(ARK(Evolve)(arkode, 12, y, &t, ARK_NORMAL));
  printf("angle %.9f\n", NV_Ith_S(y, 0));

  ARK(Free)(&arkode);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(y);
  SUNContext_Free(&context);
  return 0;
}
