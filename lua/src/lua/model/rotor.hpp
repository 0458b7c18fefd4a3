#pragma once

#include "lua/model/builder.hpp"

namespace suci::lua {

Rotor rotor_of(lua_State* state, int description);

/// The undamped modes in a turning frame, with the Coriolis forces. A shape is the real part.
Modes whirling_modes(const Model& model, int count);

}  // namespace suci::lua
