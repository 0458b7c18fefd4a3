#pragma once

#include "lua/bindings/stack.hpp"

namespace suci::lua {

/// Takes the arguments of suci.reduce, whose interfaces are functions of a node's number and place.
int reduce_value(lua_State* state);

}  // namespace suci::lua
