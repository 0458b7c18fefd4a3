#pragma once

#include "core/model/context.hpp"

namespace suci {

/// Sets the prescribed DOFs, and clears v and a. The multipliers stay.
void bring_to_rest(const System& system, const Context& context, State& state);

/// Raises the load from what holds the model where it is, committing the history on the way, and
/// leaves the state at rest in a stable equilibrium. The context's time must be set. Returns a
/// notice if it buckled on the way. Throws IntegrationError if it finds none.
std::optional<Diagnostic> find_static_equilibrium(const System& system, Context& context,
                                                  State& state);

}  // namespace suci
