#pragma once

#include <string>
#include <vector>

#include "lua/recording/side_effects.hpp"
#include "suci/compiler/law.hpp"

namespace suci::lua {

/// How a law is called.
struct Signature {
  enum class Kind {
    spring,   ///< f(d, rate, state, t)
    element,  ///< f(v, u, p, state, t)
    measure,  ///< g(u, p, t), recorded as `outputs` forces.
    energy,   ///< T(v, u, p, t), or a constraint on velocities; likewise.
    motion    ///< f(t), recorded as the one force of a law whose input 0 is t.
  };
  Kind kind = Kind::spring;
  std::vector<bool> grounded;       ///< For each end or DOF. The ground is no input of the law.
  std::vector<std::string> states;  ///< Sorted.
  int outputs = 0;

  bool operator==(const Signature& other) const {
    return kind == other.kind && grounded == other.grounded && states == other.states &&
           outputs == other.outputs;
  }
};

/// Notes which of the standard library's functions a law may call. Call before any user code.
void register_pure_functions(lua_State* state);

/// Calls the function with symbols, once for every path through its comparisons. Throws InputError
/// with the reason if it cannot be recorded; it has then changed nothing.
compiler::Law record_law(lua_State* state, int function, int parameters, const Signature& signature,
                         const SideEffects& effects);

}  // namespace suci::lua
