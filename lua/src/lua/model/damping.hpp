#pragma once

#include "lua/model/elements.hpp"

namespace suci::lua {

/// Adds a description's Rayleigh and modal damping to the model that has been built from it.
void add_damping(lua_State* state, int description, const Elements& elements, bool static_start,
                 BuiltModel& built);

}  // namespace suci::lua
