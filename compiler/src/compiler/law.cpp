#include "suci/compiler/law.hpp"

#include <cstdlib>

namespace suci::compiler {

std::string Law::shape() const {
  std::string key = of_velocities ? "v" : "";
  const auto append = [&key](const auto& items) {
    key += std::to_string(items.size()) + ':';
    key.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(items[0]));
  };
  append(graph.nodes());
  append(forces);
  append(next_states);
  return key;
}

int Law::whole_power(int x, int exponent) {
  int result = Graph::one;
  int square = x;
  for (int left = std::abs(exponent); left > 0; left /= 2) {
    if (left % 2 == 1) result = graph.make(Op::multiply, result, square);
    if (left > 1) square = graph.make(Op::multiply, square, square);
  }
  if (exponent < 0) result = graph.make(Op::divide, Graph::one, result);
  if (exponent > 2 || exponent < -1) whole_powers[result] = {x, exponent};
  return result;
}

void Law::restore_powers() {
  if (whole_powers.empty()) return;
  const std::vector<bool> exact = graph.near_domain_edges(outputs());
  std::vector<int> renamed(graph.nodes().size());
  graph.rewrite(outputs(), [&](int old, const Node& node) {
    const auto power = whole_powers.find(old);
    const auto [a, b, c] = node.operands;
    return renamed[old] = exact[old] && power != whole_powers.end()
                              ? graph.make(Op::power, renamed[power->second.first],
                                           graph.integer(power->second.second))
                              : graph.make(node.op, a, b, c);
  });
  for (std::vector<int>* nodes : {&forces, &next_states}) {
    for (int& node : *nodes) node = renamed[node];
  }
}

void Law::compact() {
  Graph kept;
  const std::vector<int> renamed = graph.rewrite(outputs(), [&](int, const Node& node) {
    return kept.make(node.op, node.operands[0], node.operands[1], node.operands[2]);
  });
  for (std::vector<int>* nodes : {&forces, &next_states}) {
    for (int& node : *nodes) node = renamed[node];
  }
  graph = std::move(kept);
  whole_powers.clear();
}

std::vector<int> Law::outputs() const {
  std::vector<int> all = forces;
  all.insert(all.end(), next_states.begin(), next_states.end());
  return all;
}

bool Law::has_kinks() const {
  return uses(Op::select) || uses(Op::absolute) || uses(Op::fmod) || uses(Op::segment);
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

std::vector<int> Law::motion_inputs(bool velocities) const {
  std::vector<int> inputs(dofs);
  for (int dof = 0; dof < dofs; ++dof) inputs[dof] = 2 * dof + (velocities ? 1 : 0);
  return inputs;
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

}  // namespace suci::compiler
