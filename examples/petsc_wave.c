/* A nonlinear wave on a periodic DMDA: u_tt + c u_t - u_xx + u^3 = f. It knows nothing of suci.
 *
 * The load makes u = cos(2 t + 1) sin x the exact solution of the discrete equations, so the error
 * that it prints is the time integrator's alone. Options: -da_grid_x N, -stop_at_zero, and PETSc's.
 */
#include <petscdmda.h>
#include <petscts.h>

static const PetscReal damping = 0.1;

static PetscReal spacing(const DMDALocalInfo* grid) { return 2 * PETSC_PI / (PetscReal)grid->mx; }

static PetscErrorCode residual(TS ts, PetscReal t, Vec U, Vec V, Vec A, Vec F, void* context) {
  DM dm = context;
  DMDALocalInfo grid;
  Vec local;
  const PetscScalar *u, *v, *a;
  PetscScalar* f;
  (void)ts;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(DMGetLocalVector(dm, &local));
  PetscCall(DMGlobalToLocal(dm, U, INSERT_VALUES, local));
  PetscCall(DMDAVecGetArrayRead(dm, local, &u));
  PetscCall(DMDAVecGetArrayRead(dm, V, &v));
  PetscCall(DMDAVecGetArrayRead(dm, A, &a));
  PetscCall(DMDAVecGetArray(dm, F, &f));
  const PetscReal h = spacing(&grid), eigenvalue = PetscSqr(2 * PetscSinReal(h / 2) / h);
  const PetscReal cosine = PetscCosReal(2 * t + 1), sine = PetscSinReal(2 * t + 1);
  for (PetscInt i = grid.xs; i < grid.xs + grid.xm; ++i) {
    const PetscReal shape = PetscSinReal(i * h), exact = cosine * shape;
    const PetscReal load = (eigenvalue - 4 + exact * exact) * exact - 2 * damping * sine * shape;
    f[i] = a[i] + damping * v[i] - (u[i - 1] - 2 * u[i] + u[i + 1]) / (h * h) + u[i] * u[i] * u[i] -
           load;
  }
  PetscCall(DMDAVecRestoreArray(dm, F, &f));
  PetscCall(DMDAVecRestoreArrayRead(dm, A, &a));
  PetscCall(DMDAVecRestoreArrayRead(dm, V, &v));
  PetscCall(DMDAVecRestoreArrayRead(dm, local, &u));
  return DMRestoreLocalVector(dm, &local);
}

static PetscErrorCode jacobian(TS ts, PetscReal t, Vec U, Vec V, Vec A, PetscReal by_v,
                               PetscReal by_a, Mat J, Mat P, void* context) {
  DM dm = context;
  DMDALocalInfo grid;
  const PetscScalar* u;
  (void)ts, (void)t, (void)V, (void)A, (void)J;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(DMDAVecGetArrayRead(dm, U, &u));
  const PetscReal coupling = -1 / PetscSqr(spacing(&grid));
  for (PetscInt i = grid.xs; i < grid.xs + grid.xm; ++i) {
    const MatStencil columns[3] = {{.i = i - 1}, {.i = i}, {.i = i + 1}};
    const PetscScalar values[3] = {coupling, by_a + damping * by_v - 2 * coupling + 3 * u[i] * u[i],
                                   coupling};
    PetscCall(MatSetValuesStencil(P, 1, &columns[1], 3, columns, values, INSERT_VALUES));
  }
  PetscCall(DMDAVecRestoreArrayRead(dm, U, &u));
  PetscCall(MatAssemblyBegin(P, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(P, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode fill_sine(DM dm, PetscReal amplitude, Vec X) {
  DMDALocalInfo grid;
  PetscScalar* x;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(DMDAVecGetArray(dm, X, &x));
  for (PetscInt i = grid.xs; i < grid.xs + grid.xm; ++i)
    x[i] = amplitude * PetscSinReal(i * spacing(&grid));
  return DMDAVecRestoreArray(dm, X, &x);
}

/* The wave's share of sin x, which first passes zero at t = (pi / 2 - 1) / 2. */
static PetscErrorCode crossing(TS ts, PetscReal t, Vec U, PetscScalar* value, void* sine) {
  (void)ts, (void)t;
  return VecDot(U, sine, value);
}

int main(int argc, char** argv) {
  DM dm;
  TS ts;
  Vec U, V, result, sine;
  PetscBool stop_at_zero = PETSC_FALSE;
  PetscInt either_way = 0;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, 16, 1, 1, NULL, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMCreateGlobalVector(dm, &U));
  PetscCall(VecDuplicate(U, &V));
  PetscCall(VecDuplicate(U, &result));
  PetscCall(VecDuplicate(U, &sine));
  PetscCall(fill_sine(dm, PetscCosReal(1), U));
  PetscCall(fill_sine(dm, -2 * PetscSinReal(1), V));
  PetscCall(fill_sine(dm, 1, sine));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetDM(ts, dm));
  PetscCall(TSSetType(ts, TSALPHA2));
  PetscCall(TSSetI2Function(ts, NULL, residual, dm));
  PetscCall(TSSetI2Jacobian(ts, NULL, NULL, jacobian, dm));
  PetscCall(TS2SetSolution(ts, U, V));
  PetscCall(TSSetMaxTime(ts, 2));
  PetscCall(TSSetTimeStep(ts, 0.05));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-stop_at_zero", &stop_at_zero, NULL));
  if (stop_at_zero)
    PetscCall(TSSetEventHandler(ts, 1, &either_way, &stop_at_zero, crossing, NULL, sine));
  PetscCall(TSSetFromOptions(ts));

  PetscLogDouble started, ended;
  PetscCall(PetscTime(&started));
  PetscCall(TSSolve(ts, U));
  PetscCall(PetscTime(&ended));

  PetscReal t, error;
  PetscInt steps;
  PetscCall(TSGetSolveTime(ts, &t));
  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(VecWAXPY(result, -PetscCosReal(2 * t + 1), sine, U));
  PetscCall(VecNorm(result, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "time %.12f steps %d error %.9e seconds %.4f\n", t,
                        (int)steps, error, ended - started));

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&U));
  PetscCall(VecDestroy(&V));
  PetscCall(VecDestroy(&result));
  PetscCall(VecDestroy(&sine));
  PetscCall(DMDestroy(&dm));
  return PetscFinalize();
}
