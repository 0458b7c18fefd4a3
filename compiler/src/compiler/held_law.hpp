#pragma once

#include "suci/compiler/law.hpp"
#include "suci/internal/laws.hpp"

namespace suci::compiler {

/// The places at which some nodes of a graph stop being smooth.
struct Switches {
  std::vector<int> outputs;  ///< The same values, with every abs written as a comparison.
  /// Comparisons, remainders and curves' segments. Operands come before those that use them.
  std::vector<int> choices;
  /// Further comparisons, which change no value: they mark where an exp or tanh starts and stops
  /// to vary, so that a long step cannot leap over a smooth bump.
  std::vector<std::pair<int, int>> landmarks;  // With the node that each one marks.
};

Switches find_switches(Graph& graph, const std::vector<int>& outputs, bool with_landmarks);

/// A law whose choices are inputs, its sides, as further nodes of its graph. Only choices that read
/// the motion or the time are held. One between states and constants cannot change within a step.
struct HeldLaw {
  std::vector<int> forces;
  std::vector<int> sides;  ///< As the free law chooses them.
  std::vector<SwitchKind> kinds;
  std::vector<int> margins;  ///< One for each kind, and then the rate of each.
  /// Bounds on the margins' rounding, in epsilons. The accelerations' inputs are the rounding of
  /// the displacements, and that over the step's input is the rounding of the velocities.
  std::vector<int> rounding;
  /// The margins that read no state and are not linear in the motion and the time, by their kind.
  std::vector<std::pair<int, int>> curved;
  bool falls_back = false;  ///< Where a held branch is undefined, the free law takes over.
};

HeldLaw hold_switches(Law& law, bool with_landmarks);

}  // namespace suci::compiler
