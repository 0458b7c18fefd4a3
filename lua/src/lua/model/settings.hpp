#pragma once

#include "lua/bindings/stack.hpp"
#include "suci/internal/script.hpp"

namespace suci::lua {

/// Applies the keys of suci.model or m:run that the table has, and checks them.
void read_settings(lua_State* state, int table, Settings& settings);

/// The settings and outputs of a model's description.
Settings settings_of(const Interpreter& interpreter, int description);

}  // namespace suci::lua
