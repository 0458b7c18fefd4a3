#pragma once

#include "core/model/context.hpp"

namespace suci {

/// Follows a nonlinear model from a state at rest, as its load rises from what holds it there to
/// the whole. Returns a notice if it buckled on the way. Throws IntegrationError if it finds no
/// rest.
std::optional<Diagnostic> follow_load(const System& system, Context& context, State& state);

}  // namespace suci
