// The parts of Graph that differentiate.
#include <algorithm>

#include "suci/compiler/graph.hpp"

namespace suci::compiler {

int Graph::plus(int a, int b) {
  if (a > b) std::swap(a, b);
  const Node first = nodes_[a];
  const Node second = nodes_[b];
  if (first.op == Op::negate && second.op == Op::negate)
    return make(Op::negate, plus(first.operands[0], second.operands[0]));
  if (first.op == Op::negate) return make(Op::subtract, b, first.operands[0]);
  if (second.op == Op::negate) return make(Op::subtract, a, second.operands[0]);
  return make(Op::add, a, b);
}

int Graph::times(int a, int b) {
  if (nodes_[a].op == Op::negate) return make(Op::negate, times(nodes_[a].operands[0], b));
  if (nodes_[b].op == Op::negate) return make(Op::negate, times(a, nodes_[b].operands[0]));
  return make(Op::multiply, std::min(a, b), std::max(a, b));
}

std::vector<int> Graph::differentiate(const std::vector<int>& nodes, int input) {
  return differentiate(nodes, [input](int other) { return other == input ? one : zero; });
}

std::vector<int> Graph::differentiate(const std::vector<int>& nodes,
                                      const std::function<int(int)>& direction) {
  return push_forward(nodes, needed_for(nodes), direction);
}

std::vector<std::vector<int>> Graph::columns(const std::vector<int>& nodes,
                                             const std::vector<int>& inputs) {
  const std::vector<int> needed = needed_for(nodes);
  std::vector<std::vector<int>> result;
  for (const int input : inputs) {
    result.push_back(
        push_forward(nodes, needed, [input](int other) { return other == input ? one : zero; }));
  }
  return result;
}

// In order.
std::vector<int> Graph::needed_for(const std::vector<int>& nodes) const {
  const std::vector<bool> is_needed = reachable(nodes);
  std::vector<int> needed;
  for (int node = 0; node < static_cast<int>(is_needed.size()); ++node) {
    if (is_needed[node]) needed.push_back(node);
  }
  return needed;
}

std::vector<int> Graph::push_forward(const std::vector<int>& nodes, const std::vector<int>& needed,
                                     const std::function<int(int)>& direction) {
  std::vector<int> known(needed.empty() ? 0 : needed.back() + 1, zero);
  for (const int node : needed) {
    const auto [op, at] = nodes_[node];
    if (op == Op::input) known[node] = direction(at[0]);
    if (operand_count(op) > 0 && (known[at[0]] | known[at[1]] | known[at[2]]) != zero)
      known[node] = derivative(node, known);
  }
  std::vector<int> result(nodes.size());
  std::transform(nodes.begin(), nodes.end(), result.begin(), [&](int node) { return known[node]; });
  return result;
}

// Going backwards gives smaller graphs, but there a NaN in a branch that is not taken would reach
// the result.
bool Graph::has_branches(const std::vector<int>& nodes) const {
  const std::vector<int> needed = needed_for(nodes);
  return std::any_of(needed.begin(), needed.end(),
                     [this](int node) { return nodes_[node].op == Op::select; });
}

std::vector<std::vector<int>> Graph::jacobian(const std::vector<int>& nodes,
                                              const std::vector<int>& inputs) {
  std::vector<std::vector<int>> rows(nodes.size());
  if (!has_branches(nodes)) {
    for (std::size_t i = 0; i < nodes.size(); ++i) rows[i] = pull_back({nodes[i]}, {one}, inputs);
    return rows;
  }
  for (const std::vector<int>& column : columns(nodes, inputs)) {
    for (std::size_t i = 0; i < nodes.size(); ++i) rows[i].push_back(column[i]);
  }
  return rows;
}

std::vector<int> Graph::gradient(const std::vector<int>& nodes, const std::vector<int>& weights,
                                 const std::vector<int>& inputs) {
  if (!has_branches(nodes)) return pull_back(nodes, weights, inputs);
  const std::vector<std::vector<int>> rows = jacobian(nodes, inputs);
  std::vector<int> sums(inputs.size(), zero);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    for (std::size_t k = 0; k < inputs.size(); ++k)
      sums[k] = plus(sums[k], times(weights[i], rows[i][k]));
  }
  return sums;
}

std::vector<int> Graph::pull_back(const std::vector<int>& nodes, const std::vector<int>& weights,
                                  const std::vector<int>& inputs) {
  std::vector<int> leaves;
  for (const int input : inputs) leaves.push_back(make(Op::input, input));
  int count = 0;
  for (const int node : nodes) count = std::max(count, node + 1);
  std::vector<std::uint8_t> varies(count);
  for (const int leaf : leaves) {
    if (leaf < count) varies[leaf] = 1;
  }
  for (int node = 0; node < count; ++node) {
    const auto& [op, operands] = nodes_[node];
    for (int k = 0; k < operand_count(op); ++k) varies[node] |= varies[operands[k]];
  }
  std::vector<int> pulls(count, zero);
  std::vector<int> seeds(count, zero);
  for (std::size_t i = 0; i < nodes.size(); ++i)
    pulls[nodes[i]] = plus(pulls[nodes[i]], weights[i]);
  for (int node = count - 1; node >= 0; --node) {
    if (varies[node] == 0 || pulls[node] == zero) continue;
    const auto [op, operands] = nodes_[node];
    for (int k = 0; k < operand_count(op); ++k) {
      const int operand = operands[k];
      if (varies[operand] == 0 || (k > 0 && operand == operands[0])) continue;
      // A derivative is linear in the operand's, so the same rule carries a pull back.
      seeds[operand] = pulls[node];
      pulls[operand] = plus(pulls[operand], derivative(node, seeds));
      seeds[operand] = zero;
    }
  }
  for (int& leaf : leaves) leaf = leaf < count ? pulls[leaf] : zero;
  return leaves;
}

int Graph::derivative(int node, const std::vector<int>& known) {
  const Op op = nodes_[node].op;
  const auto [x, y, z] = nodes_[node].operands;
  const int dx = known[x];
  const int dy = known[y];
  // A slope of 0/0 or infinity, as of a root at zero, costs its own term and not the whole sum.
  const auto finite = [this](int a) { return make(Op::finite, a); };
  const auto over = [&](int a, int b) { return finite(make(Op::divide, a, b)); };
  switch (op) {
    case Op::finite: return dx;
    case Op::negate: return minus(zero, dx);
    case Op::absolute: return make(Op::select, make(Op::less, x, zero), minus(zero, dx), dx);
    case Op::sqrt: return over(dx, plus(node, node));
    case Op::exp: return times(dx, node);
    case Op::log: return over(dx, x);
    case Op::sin: return times(dx, make(Op::cos, x));
    case Op::cos: return minus(zero, times(dx, make(Op::sin, x)));
    case Op::tan: return times(dx, plus(one, times(node, node)));
    case Op::asin: return over(dx, make(Op::sqrt, minus(one, times(x, x))));
    case Op::acos: return over(minus(zero, dx), make(Op::sqrt, minus(one, times(x, x))));
    case Op::sinh: return times(dx, make(Op::cosh, x));
    case Op::cosh: return times(dx, make(Op::sinh, x));
    case Op::tanh: return times(dx, minus(one, times(node, node)));
    case Op::add: return plus(dx, dy);
    case Op::subtract: return minus(dx, dy);
    case Op::multiply: return plus(times(dx, y), times(x, dy));
    case Op::divide: return over(minus(dx, finite(times(node, dy))), y);
    case Op::power:
      if (nodes_[y].op == Op::integer)
        return finite(times(dx, times(y, make(Op::power, x, integer(nodes_[y].operands[0] - 1)))));
      return plus(finite(times(dx, times(y, make(Op::power, x, minus(y, one))))),
                  finite(times(dy, times(node, make(Op::log, x)))));
    case Op::tempered_power: return finite(times(dx, make(Op::tempered_slope, x, y)));
    case Op::atan2: return over(minus(times(dx, y), times(x, dy)), plus(times(x, x), times(y, y)));
    case Op::fmod: return minus(dx, times(dy, over(minus(x, node), y)));
    case Op::select: return make(Op::select, x, dy, known[z]);
    default: return zero;
  }
}

}  // namespace suci::compiler
