/* Models that are not smooth, as a PETSc user would write them. -case chooses one, and the program
 * prints its error against the exact solution. Unknowns that a case does not use stay at rest. */
#include <suci/petsc.h>

enum { STEP, PULSE, SUPPORT, BOUNCE, CONTACT, FRICTION, YIELDING, PENDULUM, CASES };
static const char* const names[] = {"step",    "pulse",    "support",  "bounce",
                                    "contact", "friction", "yielding", "pendulum"};
static PetscInt which;
static PetscReal floor_stiffness = 1e7;
static double slip = -1;   /* The direction of sliding. */
static double plastic_set; /* As of the last accepted step. */

static double yielding_force(double u) { return fmax(-2, fmin(2, 100 * (u - plastic_set))); }

static PetscErrorCode equations(TS ts, PetscReal t, Vec U, Vec V, Vec A, Vec F, void* context) {
  const PetscScalar *u, *a;
  PetscScalar* f;
  (void)ts, (void)V, (void)context;
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(VecGetArrayRead(A, &a));
  PetscCall(VecGetArray(F, &f));
  for (int i = 0; i < 3; ++i) f[i] = a[i];
  if (which == STEP) f[0] += 100 * u[0] - (t < 1 ? 100 : 0);
  if (which == PULSE) f[0] += 100 * u[0] - (t > 1 && t < 1.003 ? 1000 : 0);
  if (which == SUPPORT) f[0] += 100 * (u[0] - u[1]), f[1] = u[1] - fmax(t - 0.5, 0);
  if (which == BOUNCE) f[0] += 10;
  if (which == CONTACT) f[0] += 10 + floor_stiffness * fmin(u[0], 0);
  if (which == FRICTION) f[0] += 100 * u[0] + 7 * slip;
  if (which == YIELDING) f[0] += yielding_force(u[0]);
  if (which == PENDULUM) {
    f[0] += u[2] * u[0];
    f[1] += u[2] * u[1] + 10;
    f[2] = (u[0] * u[0] + u[1] * u[1] - 1) / 2;
  }
  PetscCall(VecRestoreArray(F, &f));
  PetscCall(VecRestoreArrayRead(A, &a));
  return VecRestoreArrayRead(U, &u);
}

static double entry(Vec X, PetscInt i) {
  PetscScalar value = NAN;
  (void)VecGetValues(X, 1, &i, &value);
  return value;
}

static PetscErrorCode indicator(TS ts, PetscReal t, Vec U, PetscScalar* value, void* context) {
  Vec V;
  (void)context;
  PetscCall(TS2GetSolution(ts, NULL, &V));
  value[0] = which == PULSE ? t - 1 : (which == FRICTION ? entry(V, 0) : entry(U, 0));
  value[1] = which == PULSE ? t - 1.003 : 1;
  return 0;
}

/* It changes v, or a variable of the host's, but never u. So PETSc asks for no restart. */
static PetscErrorCode act(TS ts, PetscInt count, PetscInt* list, PetscReal t, Vec U,
                          PetscBool forwards, void* context) {
  Vec V;
  (void)count, (void)list, (void)t, (void)forwards, (void)context;
  PetscCall(TS2GetSolution(ts, NULL, &V));
  if (which == FRICTION) slip = entry(U, 0) > 0 ? -1 : 1;
  return which == BOUNCE ? VecScale(V, -1) : 0;
}

static PetscErrorCode commit(TS ts) {
  Vec U;
  PetscCall(TS2GetSolution(ts, &U, NULL));
  plastic_set = entry(U, 0) - yielding_force(entry(U, 0)) / 100;
  return 0;
}

static double error_at(double t, Vec U, Vec V) {
  const double fall = sqrt(0.2), speed = sqrt(20), omega = sqrt(floor_stiffness);
  const double touch = which == CONTACT ? (M_PI + 2 * atan(10 / (omega * speed))) / omega : 0;
  const double flight = t - fall - touch;
  /* Thrown at a speed of 1, it yields at 0.02, and the force of 2 then stops it. */
  const double stop = asin(0.2) / 10 + sqrt(0.96) / 2;
  const double exact[] = {
      cos(10 * (t - 1)) - cos(10 * t),      10 * (cos(10 * (t - 1.003)) - cos(10 * (t - 1))),
      t - 0.5 - sin(10 * (t - 0.5)) / 10,   speed * flight - 5 * flight * flight,
      speed * flight - 5 * flight * flight, -0.07 + 0.51 * cos(10 * t),
      0.24 + 0.02 * cos(10 * (t - stop))};
  if (which != PENDULUM) return fabs(entry(U, 0) - exact[which]);
  /* The energy is zero, and the pin's force is three times the weight's share. */
  return fabs(pow(entry(V, 0), 2) + pow(entry(V, 1), 2) + 20 * entry(U, 1)) +
         fabs(entry(U, 2) + 30 * entry(U, 1));
}

int main(int argc, char** argv) {
  TS ts;
  Vec U, V;
  PetscReal t;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(SUCIPetscRegister());
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-case", names, CASES, &which, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-floor", &floor_stiffness, NULL));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 3, &U));
  PetscCall(VecDuplicate(U, &V));
  PetscCall(VecSetValue(U, 0, which >= BOUNCE && which != YIELDING, INSERT_VALUES));
  PetscCall(VecSetValue(V, 0, which == YIELDING, INSERT_VALUES));
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TSSetType(ts, TSSUCI));
  PetscCall(TSSetI2Function(ts, NULL, equations, NULL));
  PetscCall(TS2SetSolution(ts, U, V));
  /* First, since PETSc 3.18 takes the step that follows an event from the one set by now. */
  PetscCall(TSSetTimeStep(ts, 0.01));
  PetscCall(TSSetFromOptions(ts));
  if (which == PULSE || (which >= BOUNCE && which <= FRICTION)) {
    PetscInt directions[] = {which == BOUNCE ? -1 : 0, 0};
    PetscBool ends[] = {PETSC_FALSE, PETSC_FALSE};
    PetscCall(TSSetEventHandler(ts, 2, directions, ends, indicator, act, NULL));
    PetscCall(TSSetEventTolerances(ts, 1e-12, NULL));
  }
  if (which == YIELDING) PetscCall(TSSetPostStep(ts, commit));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  if (which == STEP || which == SUPPORT) { /* It stops at the jump, and goes on. */
    PetscCall(TSSetMaxTime(ts, which == STEP ? 1 : 0.5));
    PetscCall(TSSolve(ts, U));
  }
  PetscCall(TSSetMaxTime(ts, 1.2));
  PetscCall(TSSolve(ts, U));
  PetscCall(TSGetSolveTime(ts, &t));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "error %e\n", t < 1.2 ? NAN : error_at(t, U, V)));
  PetscCall(TSDestroy(&ts));
  return PetscFinalize();
}
