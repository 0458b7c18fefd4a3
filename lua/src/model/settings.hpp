#pragma once

#include "bindings/stack.hpp"
#include "output/recorder.hpp"

namespace suci::lua {

struct Settings {
  Options options;
  OutputOptions output;

  /// A step or a tolerance replaces whichever of them was set before.
  void choose_steps(std::optional<double> dt, std::optional<double> rtol,
                    std::optional<double> atol);
  /// "direct" or "differenced".
  void choose_accelerations(const std::string& kind);
};

/// Applies the keys of suci.model or m:run that the table has, and checks them.
void read_settings(lua_State* state, int table, Settings& settings);

/// The settings and outputs of a model's description.
Settings settings_of(lua_State* state, int description);

}  // namespace suci::lua
