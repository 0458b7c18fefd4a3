/* A ring of masses over all ranks, in one of its modes, with preconditioned GMRES. Prints the
 * error. */
#include <math.h>
#include <nvector/nvector_parallel.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "../../examples/sundials_context.h"

enum { masses = 24 };

typedef struct {
  int rank, ranks, count;
  double diagonal;
} Ring;

static int force(double t, N_Vector u, N_Vector v, N_Vector r, void* data) {
  const Ring* ring = data;
  const int before = (ring->rank + ring->ranks - 1) % ring->ranks,
            after = (ring->rank + 1) % ring->ranks;
  const double* x = N_VGetArrayPointer(u);
  double left = 0, right = 0;
  (void)t, (void)v;
  MPI_Sendrecv(x + ring->count - 1, 1, MPI_DOUBLE, after, 0, &left, 1, MPI_DOUBLE, before, 0,
               MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Sendrecv(x, 1, MPI_DOUBLE, before, 1, &right, 1, MPI_DOUBLE, after, 1, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
  for (int i = 0; i < ring->count; ++i)
    NV_Ith_P(r, i) =
        2 * x[i] - (i > 0 ? x[i - 1] : left) - (i + 1 < ring->count ? x[i + 1] : right);
  return 0;
}

static int mass_times(N_Vector x, N_Vector y, void* data) {
  (void)data;
  N_VScale(4, x, y);
  return 0;
}

static int set_up(double t, N_Vector u, N_Vector v, double cv, double cu, void* data) {
  (void)t, (void)u, (void)v, (void)cv;
  ((Ring*)data)->diagonal = 4 + 2 * cu;
  return 0;
}

static int precondition(N_Vector r, N_Vector z, void* data) {
  N_VScale(1 / ((Ring*)data)->diagonal, r, z);
  return 0;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  Ring ring;
  MPI_Comm_rank(MPI_COMM_WORLD, &ring.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ring.ranks);
  ring.count = masses / ring.ranks;
  SUNContext context = serial_context();
  N_Vector shape = N_VNew_Parallel(MPI_COMM_WORLD, ring.count, masses, context);
  N_Vector u = N_VClone(shape), v = N_VClone(shape);
  const double angle = 2 * M_PI * 5 / masses;
  for (int i = 0; i < ring.count; ++i)
    NV_Ith_P(shape, i) = sin(angle * (ring.rank * ring.count + i) + 0.3);
  N_VConst(0, v);

  SUNLinearSolver solver = SUNLinSol_SPGMR(u, SUN_PREC_LEFT, 10, context);
  void* stepper = SUCIStepCreate(force, 0, shape, v, context);
  check(SUCIStepSetUserData(stepper, &ring));
  check(SUCIStepSetMassTimesFn(stepper, mass_times));
  check(SUCIStepSetLinearSolver(stepper, solver, NULL));
  check(SUCIStepSetPreconditioner(stepper, set_up, precondition));
  check(SUCIStepSStolerances(stepper, 1e-9, 1e-9));
  double t = 0, error = 0;
  check(SUCIStepEvolve(stepper, 5, u, v, &t, ARK_NORMAL));
  N_VLinearSum(1, u, -cos(sin(angle / 2) * t), shape, u);
  error = N_VMaxNorm(u);
  SUCIStepStats stats;
  check(SUCIStepGetStats(stepper, &stats));
  if (ring.rank == 0) printf("steps %ld error %g\n", stats.steps, error);

  SUCIStepFree(&stepper);
  SUNLinSolFree(solver);
  N_VDestroy(shape);
  N_VDestroy(u);
  N_VDestroy(v);
  SUNContext_Free(&context);
  return MPI_Finalize();
}
