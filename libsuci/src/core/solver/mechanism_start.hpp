#pragma once

#include "core/linear/null_space.hpp"
#include "core/model/system.hpp"

// Consistent states of a model with constraints, strains or kinetic energies. The system's time
// must be set. Failures are IntegrationErrors.
namespace suci {

/// Moves u and v onto the constraints, from as far off as Newton can, and gives each strain the
/// value of its measure. Returns a notice if that moved them. Throws InputError if it cannot.
std::string assemble_mechanism(System& system, State& state);

/// After a jump from `before` to `state`, changes the strains by as much as their measures.
void shift_strains(System& system, const State& before, State& state);

/// Moves u and v back onto the constraints and the stiff strains. For v, that is the impulse.
void project_mechanism(System& system, State& state);

/// Adds to v what the change of the held DOFs' velocities passes on through the mass.
void pass_on_impulse(System& system, const State& before, State& state);

/// The motions that the constraints allow and that move no mass, with the strains that they cause.
NullSpace massless_motions_of_mechanism(System& system, const State& state);

/// Solves for a, the strains' accelerations and the multipliers.
void solve_mechanism_accelerations(System& system, State& state);

/// The rows of the constraints that follow from the others.
std::vector<Index> redundant_constraints(System& system, const State& state);

}  // namespace suci
