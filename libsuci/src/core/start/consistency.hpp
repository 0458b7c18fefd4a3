#pragma once

#include "core/model/context.hpp"

// These throw IntegrationError on failure.
namespace suci {

/// Makes a state satisfy the equation of motion: a everywhere, and also u and v where a DOF has no
/// mass, since the other DOFs then decide them. The context's step and time must be set.
void make_consistent(const System& system, Context& context, State& state);

/// Where an imposed motion kinks or jumps, applies the impulse that passes through the mass and
/// the dampers. The context's time must be set to just after that.
void follow_supports(const System& system, Context& context, State& state);

/// After an action has changed the DOFs of `state`, brings along what depends on them.
void follow_jump(const System& system, Context& context, const State& before, State& state);

enum class Start { as_given, from_equilibrium, quasi_static };

/// The consistent state at t = 0. `dt` is a typical step.
State consistent_start(const System& system, Context& context, double dt, Start kind,
                       std::vector<Diagnostic>* notices = nullptr);

}  // namespace suci
