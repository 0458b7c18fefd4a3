/* A Lua model file as a run that a C host steers. It takes any model, with its jumps, contacts,
 * events, materials and joints. The steps are suci's own, or those of the host's ARKStep.
 *
 * Vectors are serial. Failures return a negative code of ARKODE's, and SUCIGetLastError says why.
 */
#ifndef SUCI_LUA_RUN_H
#define SUCI_LUA_RUN_H

#include "suci/arkode.h"

#ifdef __cplusplus
extern "C" {
#endif

/* `parameters` is NULL, or "NAME=VALUE" strings with a NULL after them. A `t_end` of 0 is the
 * model's own. Returns NULL on failure. */
SUCI_EXPORT void* SUCIRunCreate(const char* path, const char* const* parameters, int trusted,
                                double t_end);
SUCI_EXPORT void SUCIRunFree(void** run);
SUCI_EXPORT int SUCIRunGetSize(void* run, sunindextype* dofs, double* t_end);

/* ---- With suci's integrator. Before the run is used, these replace the model's own settings. ----
 */

/* As the flags of those names. 0 leaves one out. */
SUCI_EXPORT int SUCIRunSetSteps(void* run, double dt, double rtol, double atol);
SUCI_EXPORT int SUCIRunSetMethod(void* run, const char* name, double rho);

/* ---- With ARKODE's own methods: create ARKStep with SUCIRunRhs and this y, and attach it. ---- */

/* A new vector for the host to destroy: (u1, v1, u2, v2, ...), and then the same for each strain.
 */
SUCI_EXPORT N_Vector SUCIRunCreateY(void* run, SUNContext context);
SUCI_EXPORT int SUCIRunRhs(double t, N_Vector y, N_Vector f, void* user_data);
/* From now on the run owns ARKStep's user data, linear solvers, stop time, interpolant and step
 * post-processing. The table, the tolerances and a fixed step stay the host's. Free ARKStep first,
 * and then the run, y and the context. */
SUCI_EXPORT int SUCIRunAttach(void* run, void* arkode_mem, N_Vector y);

/* ---- Either way. ---- */

/* Ends a step on t. Returns ARK_ROOT_RETURN if an event has stopped the model sooner, or an
 * attached ARKStep has met a root of the host's. */
SUCI_EXPORT int SUCIRunAdvance(void* run, double t);
/* The same, but it leaves the steps as they are and interpolates, as --output-dt does. The forces
 * and the state cannot be changed at such a time. */
SUCI_EXPORT int SUCIRunSample(void* run, double t);
/* Any of the results may be NULL. */
SUCI_EXPORT int SUCIRunGetState(void* run, double* t, N_Vector u, N_Vector v, N_Vector a);
/* By the title of a column of `suci run`, such as "tip" or "r1". */
SUCI_EXPORT int SUCIRunGetOutput(void* run, const char* name, double* value);
/* These count from 0, and give NULL after the last. A text lasts until that function's next call.
 */
SUCI_EXPORT const char* SUCIRunGetOutputName(void* run, int index);
SUCI_EXPORT const char* SUCIRunGetWarning(void* run, int index);
/* It counts steps, refused steps, Newton iterations and factorizations. */
SUCI_EXPORT int SUCIRunGetStats(void* run, SUCIStepStats* stats);

/* A force on each DOF, beside the model's loads, until the next call. NULL removes them. */
SUCI_EXPORT int SUCIRunSetForces(void* run, N_Vector forces);
/* A jump at the present time, as an event's action makes one. Materials keep their history. */
SUCI_EXPORT int SUCIRunSetState(void* run, N_Vector u, N_Vector v);
/* Back to t = 0, with the first history and variables, and without the host's forces. */
SUCI_EXPORT int SUCIRunReset(void* run);

/* As the fast part of MRIStep, on y = (u, v): all of u, and then all of v. The slow part may act on
 * v alone. A slow step that is taken back takes the history back too. */
SUCI_EXPORT int SUCIRunCreateMRIStepInnerStepper(void* run, SUNContext context,
                                                 MRIStepInnerStepper* inner);
#if SUCI_HAS_SUNSTEPPER
SUCI_EXPORT int SUCIRunCreateSUNStepper(void* run, SUNContext context, SUNStepper* result);
#endif

#ifdef __cplusplus
}
#endif

#endif
