#pragma once

#include "lua/bindings/stack.hpp"
#include "suci/internal/script.hpp"

namespace suci::lua {

/// The scale of a description's ground motion, at its DOFs.
Vector ground_influence(lua_State* state, int motion, Index size);
/// For a number or a record.
Signal plain_signal(lua_State* state, int place);

Index dofs_of(lua_State* state, int description);

/// Turns a description into a model, recording its laws as they are now.
BuiltModel build_model(const Interpreter& interpreter, int description, const Options& options,
                       const BuildOptions& build);

}  // namespace suci::lua
