#include "compiler/jumps.hpp"

#include <algorithm>

namespace suci::compiler {
namespace {

bool may_be_negative(const Node& exponent, const std::vector<double>& least) {
  if (exponent.op == Op::integer) return exponent.operands[0] < 0;
  return exponent.op != Op::parameter || least[exponent.operands[0]] < 0;
}

}  // namespace

std::vector<int> jump_gaps(Law& law, const std::vector<double>& least) {
  Graph& graph = law.graph;
  const std::vector<bool> used = graph.reachable(law.forces);
  const std::vector<bool> moves = graph.depending_on(
      [&](int input) { return input < law.state_input(0) || input == law.time_input(); });
  std::vector<int> gaps;
  for (int node = 0; node < static_cast<int>(used.size()); ++node) {
    if (!used[node] || !moves[node]) continue;
    const Op op = graph.nodes()[node].op;
    const auto [x, y, unused] = graph.nodes()[node].operands;
    if (op == Op::divide && moves[y]) gaps.push_back(y);
    if (op == Op::power && moves[x] && may_be_negative(graph.nodes()[y], least)) gaps.push_back(x);
    if (op == Op::tan) gaps.push_back(graph.make(Op::cos, x));
    // The angle from the opposite ray.
    if (op == Op::atan2 && y != Graph::one)
      gaps.push_back(graph.make(Op::atan2, x, graph.make(Op::negate, y)));
  }
  std::sort(gaps.begin(), gaps.end());
  gaps.erase(std::unique(gaps.begin(), gaps.end()), gaps.end());
  return gaps;
}

int any_closes(Law& law, const std::vector<int>& gaps) {
  Graph& graph = law.graph;
  const std::vector<int> rates = law.rates(gaps);
  const int span = graph.make(Op::input, law.step_input());
  int count = Graph::zero;
  for (std::size_t k = 0; k < gaps.size(); ++k) {
    const int change = graph.make(Op::multiply, span, graph.make(Op::absolute, rates[k]));
    const int closes = graph.make(Op::less, graph.make(Op::absolute, gaps[k]), change);
    count = graph.make(Op::add, count, closes);
  }
  return count;
}

std::vector<std::pair<int, int>> find_cuts(Graph& graph, const std::vector<int>& nodes) {
  const auto is_negative = [&](int node) { return graph.make(Op::less, node, Graph::zero); };
  const std::vector<bool> used = graph.reachable(nodes);
  std::vector<std::pair<int, int>> cuts;
  for (int node = 0; node < static_cast<int>(used.size()); ++node) {
    if (!used[node]) continue;
    const auto [op, operands] = graph.nodes()[node];
    if (op == Op::tan) cuts.emplace_back(is_negative(graph.make(Op::cos, operands[0])), node);
    if (op != Op::atan2) continue;
    const int in_third_quadrant =
        graph.make(Op::select, is_negative(operands[1]), is_negative(operands[0]), Graph::zero);
    cuts.emplace_back(in_third_quadrant, node);
  }
  return cuts;
}

}  // namespace suci::compiler
