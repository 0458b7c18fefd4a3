#pragma once

#include "suci/compiler/law.hpp"

namespace suci::compiler {

/// Apart from its switches, a law can jump only where a divisor vanishes, at the pole of a tangent,
/// or at the cut of atan2. Returns nodes that are zero there. `least` holds each parameter's least
/// value.
std::vector<int> jump_gaps(Law& law, const std::vector<double>& least);

/// A node that is positive if, at its present rate, one of the gaps closes within the law's step
/// input, forwards or backwards in time.
int any_closes(Law& law, const std::vector<int>& gaps);

/// For each tangent and atan2 that the nodes use, a comparison that changes where it jumps, and its
/// own node.
std::vector<std::pair<int, int>> find_cuts(Graph& graph, const std::vector<int>& nodes);

}  // namespace suci::compiler
