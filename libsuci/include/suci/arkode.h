/* SUCIn for SUNDIALS hosts: Butcher tables for ARKStep, and a second-order stepper.
 *
 * Functions return ARKODE's own codes (ARK_SUCCESS, ARK_MEM_NULL, ARK_ILL_INPUT, ...), and
 * SUCIGetLastError says why. Callbacks return 0 on success, a positive value to have the step tried
 * again shorter, and a negative one to stop. */
#ifndef SUCI_ARKODE_H
#define SUCI_ARKODE_H

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_mristep.h>

#include "suci/export.h"

#define SUCI_HAS_SUNSTEPPER \
  (SUNDIALS_VERSION_MAJOR > 7 || (SUNDIALS_VERSION_MAJOR == 7 && SUNDIALS_VERSION_MINOR >= 2))
#if SUCI_HAS_SUNSTEPPER
#include <sundials/sundials_stepper.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The cause of this thread's last failure. */
SUCI_EXPORT const char* SUCIGetLastError(void);

/* ---- Tables for ARKStep. ---- */

/* `nodes` is "tuned", "published", "joints" or "c2,c3,..."; NULL is tuned. */

/* NULL on failure. Free it with ARKodeButcherTable_Free. One stage has no embedding. */
SUCI_EXPORT ARKodeButcherTable SUCIButcherTable_Create(int stages, double rho, const char* nodes);
/* Makes the table ARKStep's implicit method. Call it after any ARKStepSetOrder, and
 * before the first step. It limits the interpolant to degree 3, and refuses an ImEx problem. */
SUCI_EXPORT int SUCIARKStepSetMethod(void* arkode_mem, int stages, double rho, const char* nodes);

/* ---- The stepper for M u'' + R(t, u, v) = F(t). ---- */

typedef int (*SUCIForceFn)(double t, N_Vector u, N_Vector v, N_Vector r, void* user_data);
/* Never called beyond the stop time. */
typedef int (*SUCILoadFn)(double t, N_Vector f, void* user_data);
typedef int (*SUCIMassTimesFn)(N_Vector x, N_Vector mass_times_x, void* user_data);
/* J = M + cv dR/dv + cu dR/du. J comes zeroed. */
typedef int (*SUCIJacFn)(double t, N_Vector u, N_Vector v, double cv, double cu, SUNMatrix J,
                         void* user_data);
typedef int (*SUCIPrecSetupFn)(double t, N_Vector u, N_Vector v, double cv, double cu,
                               void* user_data);
typedef int (*SUCIPrecSolveFn)(N_Vector r, N_Vector z, void* user_data);
typedef int (*SUCIRootFn)(double t, N_Vector u, N_Vector v, double* g, void* user_data);
/* Called once for each accepted step: the place to commit a material's history. */
typedef int (*SUCIPostStepFn)(double t, N_Vector u, N_Vector v, void* user_data);

typedef struct {
  long steps;
  long error_test_failures;
  long newton_failures;
  long newton_iterations;
  long linear_setups;
  long force_evaluations;
  double last_step;
  double current_time;
} SUCIStepStats;

/* NULL on failure. The vectors need a contiguous local array: serial, OpenMP, MPI or MPI+X. The
 * defaults are suci5, rho = 0, M = I, F = 0, and adaptive steps with rtol = 1e-4, atol = 1e-9. */
SUCI_EXPORT void* SUCIStepCreate(SUCIForceFn force, double t0, N_Vector u0, N_Vector v0,
                                 SUNContext context);
SUCI_EXPORT void SUCIStepFree(void** stepper);
/* Starts again from a new state, keeping the options and counters. It clears the stop time. */
SUCI_EXPORT int SUCIStepReset(void* stepper, double t, N_Vector u, N_Vector v);

SUCI_EXPORT int SUCIStepSetMethod(void* stepper, int stages, double rho, const char* nodes);
SUCI_EXPORT int SUCIStepSetUserData(void* stepper, void* user_data);
SUCI_EXPORT int SUCIStepSetLoadFn(void* stepper, SUCILoadFn load);
SUCI_EXPORT int SUCIStepSetMassTimesFn(void* stepper, SUCIMassTimesFn mass_times);
SUCI_EXPORT int SUCIStepSetPostStepFn(void* stepper, SUCIPostStepFn post_step);
/* For a singular M, where a cannot be solved for. It holds until the next reset. */
SUCI_EXPORT int SUCIStepSetInitialAcceleration(void* stepper, N_Vector a0);

/* Required. `matrix` is NULL for a matrix-free solver. Both stay the caller's. */
SUCI_EXPORT int SUCIStepSetLinearSolver(void* stepper, SUNLinearSolver solver, SUNMatrix matrix);
/* Without it, a dense or band matrix is found by differences. */
SUCI_EXPORT int SUCIStepSetJacFn(void* stepper, SUCIJacFn jacobian);
SUCI_EXPORT int SUCIStepSetPreconditioner(void* stepper, SUCIPrecSetupFn setup,
                                          SUCIPrecSolveFn solve);
/* R is linear with constant coefficients: one solve a stage, given a JacFn and a direct solver. */
SUCI_EXPORT int SUCIStepSetLinear(void* stepper, int is_linear);

/* They apply to u and to v, and also govern Newton's method at a fixed step. */
SUCI_EXPORT int SUCIStepSStolerances(void* stepper, double rtol, double atol);
SUCI_EXPORT int SUCIStepSVtolerances(void* stepper, double rtol, N_Vector atol_u, N_Vector atol_v);
/* For these three, 0 restores the default: adaptive, automatic and unlimited. The initial step
 * applies at the next start or reset. */
SUCI_EXPORT int SUCIStepSetFixedStep(void* stepper, double step);
SUCI_EXPORT int SUCIStepSetInitStep(void* stepper, double step);
SUCI_EXPORT int SUCIStepSetMaxStep(void* stepper, double step);
/* For one call of SUCIStepEvolve. 0 restores the default of 500, and a negative value lifts it. */
SUCI_EXPORT int SUCIStepSetMaxNumSteps(void* stepper, long steps);
/* It is cleared once it has been reached. */
SUCI_EXPORT int SUCIStepSetStopTime(void* stepper, double t_stop);
SUCI_EXPORT int SUCIStepRootInit(void* stepper, int count, SUCIRootFn roots);

/* `task` is ARK_NORMAL or ARK_ONE_STEP. Also returns ARK_TSTOP_RETURN or ARK_ROOT_RETURN. */
SUCI_EXPORT int SUCIStepEvolve(void* stepper, double t_out, N_Vector u, N_Vector v,
                               double* t_reached, int task);
/* u, v or a for k = 0, 1 or 2, at a time within the last step. */
SUCI_EXPORT int SUCIStepGetDky(void* stepper, double t, int k, N_Vector result);
/* For each function: 1 if it rose through zero, -1 if it fell, and else 0. */
SUCI_EXPORT int SUCIStepGetRootInfo(void* stepper, int* roots_found);
SUCI_EXPORT int SUCIStepGetStats(void* stepper, SUCIStepStats* stats);
/* Doubts about the result so far, counted from 0. A message lasts until the stepper's next call. */
SUCI_EXPORT int SUCIStepGetNumWarnings(void* stepper, int* count);
SUCI_EXPORT int SUCIStepGetWarning(void* stepper, int index, const char** message);

/* The fast part of a multirate method. Each rank's part of y is its u, then its v. Free the result
 * as SUNDIALS does, and before the stepper. */
SUCI_EXPORT int SUCIStepCreateMRIStepInnerStepper(void* stepper, MRIStepInnerStepper* inner);
#if SUCI_HAS_SUNSTEPPER
SUCI_EXPORT int SUCIStepCreateSUNStepper(void* stepper, SUNStepper* result);
#endif

#ifdef __cplusplus
}
#endif

#endif
