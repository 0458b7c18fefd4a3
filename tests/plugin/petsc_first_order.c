/* A first-order pendulum that links to the plugin and registers it directly. Prints the last angle.
 */
#include <suci/petsc.h>

static PetscErrorCode pendulum(TS ts, PetscReal t, Vec Y, Vec F, void* context) {
  const PetscScalar* y;
  PetscScalar* f;
  (void)ts, (void)t, (void)context;
  PetscCall(VecGetArrayRead(Y, &y));
  PetscCall(VecGetArray(F, &f));
  f[0] = y[1];
  f[1] = -PetscSinScalar(y[0]);
  PetscCall(VecRestoreArray(F, &f));
  return VecRestoreArrayRead(Y, &y);
}

int main(int argc, char** argv) {
  TS ts;
  Vec Y;
  PetscScalar* y;
  char prefix[16] = "";
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(SUCIPetscRegister());
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 2, &Y));
  PetscCall(VecGetArray(Y, &y));
  y[1] = 1.9;
  PetscCall(VecRestoreArray(Y, &y));
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-prefix", prefix, sizeof prefix, NULL));
  if (*prefix) PetscCall(TSSetOptionsPrefix(ts, prefix));
  PetscCall(TSSetRHSFunction(ts, NULL, pendulum, NULL));
  PetscCall(TSSetMaxTime(ts, 2));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSUCISetMethod(ts, 3, 0, NULL));
  PetscCall(TSSolve(ts, Y));
  PetscCall(VecGetArray(Y, &y));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "angle %.14f\n", y[0]));
  PetscCall(VecRestoreArray(Y, &y));
  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&Y));
  return PetscFinalize();
}
