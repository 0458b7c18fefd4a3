#pragma once

#include "core/model/system.hpp"

namespace suci {

/// Follows a nonlinear model from a state at rest, as its load rises from what holds it there to
/// the whole. Returns a notice if it buckled on the way. Throws IntegrationError if it finds no
/// rest.
std::string follow_load(System& system, State& state);

}  // namespace suci
