#pragma once

#include <petscts.h>

namespace suci::petsc {

/// Registers suci1..suci6 with TSARKIMEX, with the rho and nodes that the options give them.
PetscErrorCode register_with_arkimex();

}  // namespace suci::petsc
