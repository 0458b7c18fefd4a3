#pragma once

#include "model/system.hpp"

namespace suci {

// Both need the system's step entered and its time set, and throw IntegrationError on failure.

/// Makes a state satisfy the equation of motion: a everywhere, and also u and v where a DOF has no
/// mass, since the other DOFs then decide them.
void make_consistent(System& system, State& state);

/// Moves u to where R(0, u) = F.
void find_static_equilibrium(System& system, State& state);

}  // namespace suci
