#pragma once

#include <functional>
#include <string>
#include <vector>

#include "bindings/stack.hpp"
#include "suci/integrator.hpp"

namespace suci::lua {

/// The elements whose laws were defined at one place.
struct LawUse {
  std::string origin;
  std::int64_t elements = 0;
  std::string refusal;  ///< Why they run as plain Lua; empty if they are compiled.
};

struct HandWritten {
  std::string origin;
  std::shared_ptr<Force> force;
};

struct BuiltModel {
  Model model;
  std::vector<LawUse> laws{};
  int batches = 0;
  /// The parts that come with their own tangents.
  std::vector<HandWritten> hand_written{};
  /// Fills in a state for its t. A vector that the model leaves out comes back empty.
  std::function<void(State&)> exact{};
  /// Loads or events keep values of their own in Lua.
  bool has_side_effects = false;
  std::vector<std::string> notices{};
};

struct BuildOptions {
  int threads = 1;
  bool compile = true;
};

Index dofs_of(lua_State* state, int description);

/// Turns a description into a model, recording its laws as they are now.
BuiltModel build_model(const Interpreter& interpreter, int description, const Options& options,
                       const BuildOptions& build);

}  // namespace suci::lua
