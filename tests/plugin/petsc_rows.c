/* Two unknowns, with u1'' + u1 = u2 from u1 = 1 at rest. -row chooses the second equation:
 * 0: u2' + u2 = u1, from a wrong u2'.  1: u2' = 1.  2: u2 = sin t, from a slightly wrong u2.
 * 3: u2'' = 0 from u2 = 2, within bounds that are never reached.
 * Prints the error of u1 and v1 at the end, or at the time -within, inside the last step. */
#include <suci/petsc.h>

static PetscInt row;

static PetscErrorCode equations(TS ts, PetscReal t, Vec U, Vec V, Vec A, Vec F, void* context) {
  const PetscScalar *u, *v, *a;
  PetscScalar* f;
  (void)ts, (void)context;
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(VecGetArrayRead(V, &v));
  PetscCall(VecGetArrayRead(A, &a));
  PetscCall(VecGetArray(F, &f));
  f[0] = a[0] + u[0] - u[1];
  f[1] = (const PetscScalar[]){v[1] + u[1] - u[0], v[1] - 1, u[1] - sin(t), a[1]}[row];
  PetscCall(VecRestoreArray(F, &f));
  PetscCall(VecRestoreArrayRead(A, &a));
  PetscCall(VecRestoreArrayRead(V, &v));
  return VecRestoreArrayRead(U, &u);
}

static PetscErrorCode slopes(TS ts, PetscReal t, Vec U, Vec V, Vec A, PetscReal of_v,
                             PetscReal of_a, Mat J, Mat P, void* context) {
  const PetscInt both[] = {0, 1};
  const PetscScalar values[] = {of_a + 1, -1, row == 0 ? -1 : 0,
                                (const PetscScalar[]){of_v + 1, of_v, 1, of_a}[row]};
  (void)ts, (void)t, (void)U, (void)V, (void)A, (void)J, (void)context;
  PetscCall(MatSetValues(P, 2, both, 2, both, values, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(P, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(P, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode report(PetscReal t, Vec U, Vec V) {
  const double w = sqrt(0.75), fade = exp(-t / 2);
  const double exact_u[] = {fade * (cos(w * t) + sin(w * t) / (2 * w)), t + cos(t) - sin(t),
                            cos(t) + (sin(t) - t * cos(t)) / 2, 2 - cos(t)};
  const double exact_v[] = {-fade * sin(w * t) / w, 1 - sin(t) - cos(t), (t / 2 - 1) * sin(t),
                            sin(t)};
  const PetscInt first = 0;
  PetscScalar u, v;
  PetscCall(VecGetValues(U, 1, &first, &u));
  PetscCall(VecGetValues(V, 1, &first, &v));
  return PetscPrintf(PETSC_COMM_SELF, "error %e\n",
                     fabs(u - exact_u[row]) + fabs(v - exact_v[row]));
}

int main(int argc, char** argv) {
  TS ts;
  Mat J;
  Vec U, V, low, high;
  PetscReal t, within = 0;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(SUCIPetscRegister());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-row", &row, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-within", &within, NULL));
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, 2, 2, 2, NULL, &J));
  PetscCall(MatCreateVecs(J, &U, &V));
  PetscCall(MatCreateVecs(J, &low, &high));
  PetscCall(VecSetValue(U, 0, 1, INSERT_VALUES));
  PetscCall(VecSetValue(U, 1, (const PetscScalar[]){0, 0, 1e-7, 2}[row], INSERT_VALUES));
  PetscCall(VecSet(low, 0.5));
  PetscCall(VecSet(high, PETSC_INFINITY));
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TSSetType(ts, TSSUCI));
  PetscCall(TSSetI2Function(ts, NULL, equations, NULL));
  PetscCall(TSSetI2Jacobian(ts, J, J, slopes, NULL));
  PetscCall(TS2SetSolution(ts, U, V));
  if (row == 3) PetscCall(TSVISetVariableBounds(ts, low, high));
  PetscCall(TSSetMaxTime(ts, 1));
  PetscCall(TSSetTimeStep(ts, 0.02));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, U));
  PetscCall(TSGetSolveTime(ts, &t));
  if (within > 0) PetscCall(TSSUCIInterpolate(ts, t = within, U, V));
  PetscCall(report(t, U, V));
  PetscCall(TSDestroy(&ts));
  return PetscFinalize();
}
