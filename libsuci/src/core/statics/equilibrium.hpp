#pragma once

#include "core/model/context.hpp"

namespace suci {

/// Moves u to a stable equilibrium, R(0, u) = F, and commits the history there. The context's time
/// must be set. Throws IntegrationError if it finds none.
/// Returns a notice if it buckled on the way.
std::optional<Diagnostic> find_static_equilibrium(const System& system, Context& context,
                                                  State& state);

}  // namespace suci
