/* What release 1.1 added for C hosts, which is all in the PETSc plugin. Keep it unchanged. */
#include <suci/petsc.h>

PetscErrorCode SUCIPetscRegister(void);
PetscErrorCode TSSUCISetMethod(TS ts, PetscInt stages, PetscReal rho, const char* nodes);
PetscErrorCode TSSUCIInterpolate(TS ts, PetscReal t, Vec u, Vec v);

static PetscErrorCode oscillator(TS ts, PetscReal t, Vec u, Vec v, Vec a, Vec f, void* context) {
  (void)ts, (void)t, (void)v, (void)context;
  return VecWAXPY(f, 1, u, a);
}

int main(int argc, char** argv) {
  TS ts;
  Vec u, v;
  PetscScalar speed;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsInsertString(NULL, "-snes_mf -ts_exact_final_time matchstep"));
  PetscCall(SUCIPetscRegister());
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 1, &u));
  PetscCall(VecDuplicate(u, &v));
  PetscCall(VecSet(u, 1));
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TSSetType(ts, TSSUCI));
  PetscCall(TSSUCISetMethod(ts, 5, 0, "joints"));
  PetscCall(TSSetI2Function(ts, NULL, oscillator, NULL));
  PetscCall(TS2SetSolution(ts, u, v));
  PetscCall(TSSetMaxTime(ts, 1));
  PetscCall(TSSetTimeStep(ts, 0.05));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, u));
  PetscCall(TSSUCIInterpolate(ts, 0.98, u, v));
  PetscCall(VecSum(v, &speed));
  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&v));
  PetscCall(PetscFinalize());
  return PetscAbsReal(speed + PetscSinReal(0.98)) < 1e-6 ? 0 : 1;
}
