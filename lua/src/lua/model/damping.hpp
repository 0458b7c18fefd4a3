#pragma once

#include "lua/model/elements.hpp"

namespace suci::lua {

/// Adds the description's Rayleigh and modal damping to the model, which must be complete
/// otherwise.
void add_damping(const Interpreter& interpreter, int description, const Elements& elements,
                 bool static_start, BuiltModel& built);

}  // namespace suci::lua
