#pragma once

#include "lua/compiler/side_effects.hpp"
#include "lua/model/builder.hpp"

namespace suci::lua {

/// Adds a description's springs and elements: plain stiffnesses to K, recorded laws to batches, and
/// the rest as calls into Lua.
void add_elements(const Interpreter& interpreter, int description, const SideEffects& effects,
                  const BuildOptions& options, bool with_landmarks, BuiltModel& built);

}  // namespace suci::lua
