#include "lua/compiler/law.hpp"

namespace suci::lua {

std::string Law::shape() const {
  std::string key;
  const auto append = [&key](const auto& items) {
    key += std::to_string(items.size()) + ':';
    key.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(items[0]));
  };
  append(graph.nodes());
  append(forces);
  append(next_states);
  return key;
}

bool Law::uses(Op op) const {
  const std::vector<bool> used = graph.reachable(forces);
  for (std::size_t node = 0; node < used.size(); ++node) {
    if (used[node] && graph.nodes()[node].op == op) return true;
  }
  return false;
}

std::vector<int> Law::rates(const std::vector<int>& nodes) {
  return graph.differentiate(nodes, [&](int input) {
    if (input >= state_input(0)) return input == time_input() ? Graph::one : Graph::zero;
    return graph.make(Op::input, input % 2 == 0 ? input + 1 : acceleration_input(input / 2));
  });
}

std::vector<bool> Law::velocity_dependence() const {
  return graph.depending_on([this](int input) { return input < state_input(0) && input % 2 == 1; });
}

std::vector<int> Law::length_parameters() const {
  const std::vector<Node>& nodes = graph.nodes();
  std::vector<bool> is_length(nodes.size());
  std::vector<int> result;
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const auto& [op, operands] = nodes[node];
    if (op == Op::input) is_length[node] = operands[0] < 2 * dofs && operands[0] % 2 == 0;
    if (op == Op::negate) is_length[node] = is_length[operands[0]];
    if (op != Op::add && op != Op::subtract) continue;
    is_length[node] = is_length[operands[0]] || is_length[operands[1]];
    for (int k = 0; is_length[node] && k < 2; ++k) {
      if (nodes[operands[k]].op == Op::parameter) result.push_back(nodes[operands[k]].operands[0]);
    }
  }
  return result;
}

}  // namespace suci::lua
