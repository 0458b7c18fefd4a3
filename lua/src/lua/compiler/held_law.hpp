#pragma once

#include "lua/compiler/law.hpp"

namespace suci::lua {

/// The places at which some nodes of a graph stop being smooth.
struct Switches {
  std::vector<int> outputs;      ///< The same values, with every abs written as a comparison.
  std::vector<int> comparisons;  ///< Operands come before those that use them.
  /// Further comparisons, which change no value: they mark where an exp or tanh starts and stops
  /// to vary, so that a long step cannot leap over a smooth bump.
  std::vector<std::pair<int, int>> landmarks;  // With the node that each one marks.
};

Switches find_switches(Graph& graph, const std::vector<int>& outputs, bool with_landmarks);

/// A law whose comparisons are inputs, as further nodes of its graph.
struct HeldLaw {
  std::vector<int> forces;
  std::vector<int> next_states;
  std::vector<int> margins;  ///< One for each comparison, and then the rate of each.
  bool falls_back = false;   ///< Where a held branch is undefined, the free law takes over.

  int kinds() const { return static_cast<int>(margins.size()) / 2; }
};

HeldLaw hold_switches(Law& law, bool with_landmarks);

}  // namespace suci::lua
