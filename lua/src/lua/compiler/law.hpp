#pragma once

#include <string>
#include <vector>

#include "lua/compiler/graph.hpp"

namespace suci::lua {

/// A recorded force law. Inputs 2k and 2k + 1 are u and v of its k-th DOF, and its states follow.
/// Every number that it used is a parameter, so laws that differ in numbers alone have one shape.
struct Law {
  Graph graph;
  int dofs = 0;
  std::vector<int> forces;
  std::vector<int> next_states;
  std::vector<double> parameters;

  int state_input(int state) const { return 2 * dofs + state; }
  /// Equal for laws that can share a batch.
  std::string shape() const;
  /// No comparison, absolute value or remainder takes part in its forces.
  bool is_smooth() const;
  /// The parameters that are added to a displacement, and so are lengths.
  std::vector<int> length_parameters() const;
};

}  // namespace suci::lua
