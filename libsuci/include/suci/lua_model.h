/* A Lua model file as callbacks for a SUNDIALS host. Pass the model as the user data.
 * Vectors are serial. Matrices are dense, band or sparse (CSC). Failures return a negative value,
 * and SUCIGetLastError says why. They refuse events and mechanisms, and fail at a kink in an
 * imposed motion or a contact that a step does not resolve. suci/lua_run.h takes any model. */
#ifndef SUCI_LUA_MODEL_H
#define SUCI_LUA_MODEL_H

#include "suci/lua_run.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
  sunindextype dofs;
  /* Of the second-order Jacobian. The first-order one needs at most 2 * bandwidth + 1, and
   * 2 * nonzeros + 2 * dofs. */
  sunindextype bandwidth;
  sunindextype nonzeros;
  int is_linear;
  double t_end; /* 0 if the model sets none, like dt. */
  double dt;
} SUCIModelInfo;

/* `parameters` is NULL, or "NAME=VALUE" strings with a NULL after them. Returns NULL on failure. */
SUCI_EXPORT void* SUCIModelCreate(const char* path, const char* const* parameters, int trusted);
SUCI_EXPORT void SUCIModelFree(void** model);
SUCI_EXPORT int SUCIModelGetInfo(void* model, SUCIModelInfo* info);
/* Keeps the loads on the smooth piece that starts at t, continued beyond its end, and gives that
 * end (HUGE_VAL if no other follows). Stop there, reset the integrator, and call this again. */
SUCI_EXPORT int SUCIModelBeginPiece(void* model, double t, double* piece_end);

/* ---- For SUCIStep. ---- */

/* Consistent values, also for massless DOFs. `a` may be NULL. */
SUCI_EXPORT int SUCIModelGetInitialState(void* model, N_Vector u, N_Vector v, N_Vector a);
SUCI_EXPORT int SUCIModelForce(double t, N_Vector u, N_Vector v, N_Vector r, void* model);
SUCI_EXPORT int SUCIModelLoad(double t, N_Vector f, void* model);
SUCI_EXPORT int SUCIModelMassTimes(N_Vector x, N_Vector mass_times_x, void* model);
SUCI_EXPORT int SUCIModelJac(double t, N_Vector u, N_Vector v, double cv, double cu, SUNMatrix J,
                             void* model);
SUCI_EXPORT int SUCIModelPostStep(double t, N_Vector u, N_Vector v, void* model);

/* ---- For ARKStep: Mass y' = Rhs(t, y), with y = (u1, v1, u2, v2, ...). ---- */

SUCI_EXPORT int SUCIModelGetInitialY(void* model, N_Vector y);
SUCI_EXPORT int SUCIModelRhs(double t, N_Vector y, N_Vector f, void* model);
SUCI_EXPORT int SUCIModelRhsJac(double t, N_Vector y, N_Vector f, SUNMatrix J, void* model,
                                N_Vector work1, N_Vector work2, N_Vector work3);
SUCI_EXPORT int SUCIModelRhsMass(double t, SUNMatrix M, void* model, N_Vector work1, N_Vector work2,
                                 N_Vector work3);
/* Commits the history of the model's materials. Call it after every step. If the next calls are
 * for earlier times, the step counts as refused. */
SUCI_EXPORT int SUCIModelRhsPostStep(double t, N_Vector y, void* model);

#ifdef __cplusplus
}
#endif

#endif
