#pragma once

#include "core/model/context.hpp"

namespace suci {

/// Whether a force jumps with a velocity near this state, as ideal Coulomb friction does.
bool has_ideal_friction(const System& system, const Context& context, const State& state,
                        double dt);

/// Names each DOF by its body or joint, where the model's source knows one.
Diagnostic with_names(const ModelSource* source, Diagnostic diagnostic);

}  // namespace suci
