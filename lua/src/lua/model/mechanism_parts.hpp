#pragma once

#include "lua/model/elements.hpp"
#include "suci/internal/mechanism.hpp"

namespace suci::lua {

/// A description's constraints, strains and kinetic energies: recorded ones in batches, and the
/// rest as calls into Lua. Null if it has none. Each function is added to `laws`.
std::shared_ptr<Mechanism> record_mechanism(const Interpreter& interpreter, int description,
                                            const SideEffects& effects, bool compile, double t_end,
                                            Elements& elements);

}  // namespace suci::lua
