#pragma once

#include "lua/bindings/stack.hpp"
#include "suci/internal/mesh.hpp"

namespace suci::lua {

/// As Script::mesh.
Mesh mesh_of(lua_State* state, int description, std::optional<std::string> deck);

/// That of the arguments of suci.reduce.
Mesh mesh_of_part(lua_State* state, int given);

}  // namespace suci::lua
