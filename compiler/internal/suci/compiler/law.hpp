#pragma once

#include <map>
#include <string>
#include <vector>

#include "suci/compiler/curve.hpp"

namespace suci::compiler {

/// A recorded force law. Inputs 2k and 2k + 1 are u and v of its k-th DOF, and its states and
/// the time follow.
/// Every number that it used is a parameter, so laws that differ in numbers alone have one shape.
struct Law {
  Graph graph;
  int dofs = 0;
  std::vector<int> forces;
  std::vector<int> next_states;
  std::vector<double> parameters;
  Curves curves;
  /// The products that stand for a power above 2, with its base and exponent.
  std::map<int, std::pair<int, int>> whole_powers;
  bool of_velocities = false;  ///< As a measure, it is a rate.
  int paths = 1;               ///< Through its comparisons.
  bool looks_up = false;  ///< It reads a table by a computed key, which may have been a symbol.

  int state_input(int state) const { return 2 * dofs + state; }
  int time_input() const { return state_input(static_cast<int>(next_states.size())); }
  // Only the held form of the law has these.
  int step_input() const { return time_input() + 1; }
  int acceleration_input(int dof) const { return step_input() + 1 + dof; }
  int side_input(int side) const { return acceleration_input(dofs) + side; }
  /// x^exponent, as products.
  int whole_power(int x, int exponent);
  /// Under a root, turns those back into powers, which round as the user's function does.
  void restore_powers();
  /// Equal for laws that can share a batch.
  std::string shape() const;
  /// Drops the nodes that no output needs.
  void compact();
  /// Its forces, and then its next states.
  std::vector<int> outputs() const;
  /// Whether its forces can kink or jump.
  bool has_kinks() const;
  /// Whether the operation takes part in its forces.
  bool uses(Op op) const;
  /// The time derivatives of some nodes along the motion, with the states held still.
  std::vector<int> rates(const std::vector<int>& nodes);
  /// The inputs that are its displacements, or its velocities.
  std::vector<int> motion_inputs(bool velocities) const;
  /// Marks the nodes that depend on a velocity.
  std::vector<bool> velocity_dependence() const;
  /// The parameters that are added to a displacement, and so are lengths.
  std::vector<int> length_parameters() const;
};

}  // namespace suci::compiler
