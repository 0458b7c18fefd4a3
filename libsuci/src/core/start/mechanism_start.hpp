#pragma once

#include "core/linear/null_space.hpp"
#include "core/model/context.hpp"

// Consistent states of a model with constraints, strains or kinetic energies. The context's time
// must be set. Failures are IntegrationErrors.
namespace suci {

/// Moves u and v onto the constraints, from as far off as Newton can, and gives each strain the
/// value of its measure. Returns a notice if that moved them. Throws InputError if it cannot.
std::optional<Diagnostic> assemble_mechanism(const System& system, Context& context, State& state);

/// After a jump from `before` to `state`, changes the strains by as much as their measures.
void shift_strains(const System& system, Context& context, const State& before, State& state);

/// Moves u and v back onto the constraints and the stiff strains. For v, that is the impulse.
void project_mechanism(const System& system, Context& context, State& state);

/// Adds to v what the change of the prescribed DOFs' velocities passes on through the mass.
void pass_on_impulse(const System& system, Context& context, const State& before, State& state);

/// The motions that the constraints allow and that move no mass, with the strains that they cause.
NullSpace massless_motions_of_mechanism(const System& system, Context& context, const State& state);

/// Solves for a, the strains' accelerations and the multipliers.
void solve_mechanism_accelerations(const System& system, Context& context, State& state);

/// The rows of the constraints that follow from the others.
std::vector<Index> redundant_constraints(const System& system, Context& context, const State& state,
                                         double least = least_pivot);

}  // namespace suci
