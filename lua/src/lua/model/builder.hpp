#pragma once

#include "lua/bindings/stack.hpp"
#include "suci/internal/script.hpp"

namespace suci::lua {

Index dofs_of(lua_State* state, int description);

/// Turns a description into a model, recording its laws as they are now.
BuiltModel build_model(const Interpreter& interpreter, int description, const Options& options,
                       const BuildOptions& build);

}  // namespace suci::lua
