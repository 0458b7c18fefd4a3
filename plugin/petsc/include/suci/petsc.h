/* SUCIn for programs that link to the PETSc plugin. Others load it with -dll_append. */
#ifndef SUCI_PETSC_H
#define SUCI_PETSC_H

#include <petscts.h>

#include "suci/export.h"

#define TSSUCI "suci"

#ifdef __cplusplus
extern "C" {
#endif

/* Registers the type TSSUCI, and the tableaus suci1..suci6 with TSARKIMEX. Call it after
 * PetscInitialize. */
SUCI_EXPORT PetscErrorCode SUCIPetscRegister(void);

/* `nodes` is "tuned", "published", "joints" or "c2,c3,..."; NULL is tuned. Other TS types ignore
 * the call. */
SUCI_EXPORT PetscErrorCode TSSUCISetMethod(TS ts, PetscInt stages, PetscReal rho,
                                           const char* nodes);

/* As TSInterpolate, with the velocity too. */
SUCI_EXPORT PetscErrorCode TSSUCIInterpolate(TS ts, PetscReal t, Vec u, Vec v);

#ifdef __cplusplus
}
#endif

#endif
