#pragma once

#include "core/model/context.hpp"

namespace suci {

/// What to add to the message of a run that fails at this state, in steps of about dt: advice if a
/// force jumps with a velocity there, and else nothing.
std::string diagnose_friction(const System& system, const Context& context, const State& state,
                              double dt);

/// Puts the names of bodies and joints in place of "DOF n", where the model's source has them.
std::string with_names(const ModelSource* source, std::string message);

}  // namespace suci
