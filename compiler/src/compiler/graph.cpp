#include "suci/compiler/graph.hpp"

#include <algorithm>

namespace suci::compiler {

Graph::Graph() {
  integer(0);
  integer(1);
}

int Graph::make(Op op, int a, int b, int c) {
  if ((op == Op::add || op == Op::subtract) && b == zero) return a;
  if (op == Op::add && a == zero) return b;
  if (op == Op::subtract && a == zero) return make(Op::negate, b);
  if ((op == Op::multiply || op == Op::divide || op == Op::negate || op == Op::finite) && a == zero)
    return zero;
  if (op == Op::multiply && b == zero) return zero;
  if ((op == Op::multiply || op == Op::divide) && b == one) return a;
  if (op == Op::multiply && a == one) return b;
  if (op == Op::negate && nodes_[a].op == Op::negate) return nodes_[a].operands[0];
  if (op == Op::select && b == c) return b;
  if (2 * nodes_.size() >= numbers_.size()) {
    numbers_.assign(std::max<std::size_t>(64, 2 * numbers_.size()), -1);
    for (int node = 0; node < static_cast<int>(nodes_.size()); ++node)
      entry_for(nodes_[node]) = node;
  }
  int& number = entry_for({op, {a, b, c}});
  if (number >= 0) return number;
  nodes_.push_back({op, {a, b, c}});
  return number = static_cast<int>(nodes_.size()) - 1;
}

int& Graph::entry_for(const Node& node) {
  auto hash = static_cast<std::uint64_t>(node.op);
  for (const int operand : node.operands)
    hash = (hash + static_cast<std::uint32_t>(operand)) * 0x9E3779B97F4A7C15U;
  for (std::size_t place = hash >> 32U;; ++place) {
    int& number = numbers_[place & (numbers_.size() - 1)];
    if (number < 0 || (nodes_[number].op == node.op && nodes_[number].operands == node.operands))
      return number;
  }
}

std::vector<bool> Graph::reachable(const std::vector<int>& from) const {
  std::vector<bool> marked(nodes_.size());
  int last = -1;
  for (const int node : from) {
    marked[node] = true;
    last = std::max(last, node);
  }
  for (int node = last; node >= 0; --node) {
    if (!marked[node]) continue;
    const auto& [op, operands] = nodes_[node];
    for (int k = 0; k < operand_count(op); ++k) marked[operands[k]] = true;
  }
  return marked;
}

std::vector<int> Graph::rewrite(const std::vector<int>& nodes, const Replacement& replace) {
  const std::vector<bool> needed = reachable(nodes);
  std::vector<int> renamed(needed.size(), zero);
  for (int old = 0; old < static_cast<int>(needed.size()); ++old) {
    if (!needed[old]) continue;
    Node node = nodes_[old];
    for (int k = 0; k < operand_count(node.op); ++k) node.operands[k] = renamed[node.operands[k]];
    const std::optional<int> replacement = replace(old, node);
    const auto [a, b, c] = node.operands;
    renamed[old] = replacement ? *replacement : make(node.op, a, b, c);
  }
  return renamed;
}

std::vector<bool> Graph::depending_on(const std::function<bool(int)>& chosen) const {
  std::vector<bool> marked(nodes_.size());
  for (std::size_t node = 0; node < nodes_.size(); ++node) {
    const auto& [op, operands] = nodes_[node];
    if (op == Op::input) marked[node] = chosen(operands[0]);
    for (int k = 0; k < operand_count(op); ++k) marked[node] = marked[node] || marked[operands[k]];
  }
  return marked;
}

bool Graph::is_nonnegative(int node) const {
  const auto& [op, operands] = nodes_[node];
  if (op == Op::add) return is_nonnegative(operands[1]) && is_nonnegative(operands[0]);
  if (op == Op::multiply) return operands[0] == operands[1];
  return node == one || op == Op::absolute || op == Op::exp || op == Op::sqrt || op == Op::cosh;
}

bool Graph::may_leave_domain(int node) const {
  const auto& [op, operands] = nodes_[node];
  if (op == Op::asin || op == Op::acos) return true;
  if (op == Op::power && nodes_[operands[1]].op == Op::integer) return false;
  return (op == Op::sqrt || op == Op::log || op == Op::power || op == Op::tempered_power) &&
         !is_nonnegative(operands[0]);
}

bool Graph::may_be_undefined(const std::vector<int>& nodes, bool by_division) const {
  const std::vector<bool> used = reachable(nodes);
  for (int node = 0; node < static_cast<int>(used.size()); ++node) {
    const auto& [op, operands] = nodes_[node];
    if (!used[node]) continue;
    if (may_leave_domain(node)) return true;
    if (by_division && (op == Op::divide || op == Op::fmod) &&
        nodes_[operands[1]].op != Op::parameter)
      return true;
  }
  return false;
}

std::vector<bool> Graph::near_domain_edges(const std::vector<int>& nodes) const {
  const std::vector<bool> used = reachable(nodes);
  std::vector<int> arguments;
  for (int node = 0; node < static_cast<int>(used.size()); ++node) {
    if (used[node] && may_leave_domain(node)) arguments.push_back(nodes_[node].operands[0]);
  }
  return reachable(arguments);
}

std::vector<int> Graph::rounding_bounds(const std::vector<int>& nodes,
                                        const std::function<int(int)>& of_input) {
  const std::vector<bool> needed = reachable(nodes);
  std::vector<int> bounds(needed.size(), zero);
  std::vector<int> unit(needed.size(), zero);
  for (int node = 0; node < static_cast<int>(needed.size()); ++node) {
    const auto [op, operands] = nodes_[node];
    if (needed[node] && op == Op::input) bounds[node] = of_input(node);
    if (!needed[node] || operand_count(op) == 0) continue;
    if (op == Op::select) {
      bounds[node] = make(Op::select, operands[0], bounds[operands[1]], bounds[operands[2]]);
      continue;
    }
    bounds[node] = make(Op::absolute, node);
    for (int k = 0; k < operand_count(op); ++k) {
      const int operand = operands[k];
      if (bounds[operand] == zero) continue;
      unit[operand] = one;
      const int gain = make(Op::absolute, derivative(node, unit));
      unit[operand] = zero;
      bounds[node] = make(Op::add, bounds[node], make(Op::multiply, gain, bounds[operand]));
    }
  }
  std::vector<int> result;
  for (const int node : nodes) result.push_back(bounds[node]);
  return result;
}

}  // namespace suci::compiler
