#pragma once

#include "petsc_plugin/snes_stage.hpp"

namespace suci::petsc {

/// Finds the acceleration at the TS's time, and u and v of the rows that have no mass.
PetscErrorCode start_consistently(TS ts, SnesStage& snes, Values& start, PetscBool* solved);

}  // namespace suci::petsc
