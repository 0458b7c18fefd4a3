#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

namespace suci::compiler {

enum class Op : std::int32_t {
  // Leaves. Their first operand is a number, not a node.
  input,
  parameter,
  integer,
  not_a_number,
  // One operand.
  finite,  // The operand, or zero if it is infinite or NaN.
  negate,
  absolute,
  sqrt,
  exp,
  log,
  sin,
  cos,
  tan,
  asin,
  acos,
  sinh,
  cosh,
  tanh,
  // Two.
  add,
  subtract,
  multiply,
  divide,
  power,
  tempered_power,  // A power whose slope stays finite: see `temper_roots`.
  tempered_slope,  // Its derivative.
  atan2,
  segment,  // Of a curve, whose address is the second operand: see `Curve`.
  entry,
  fmod,
  less,
  less_equal,
  // Three: the condition, then the values if true and if false.
  select,
  // Three, and only in programs: a product of the first two that goes straight on to the third.
  multiply_add,
  multiply_subtract,
  multiply_deduct,  // The third less the product.
  multiply_multiply
};

constexpr int operand_count(Op op) {
  if (op <= Op::not_a_number) return 0;
  if (op <= Op::tanh) return 1;
  return op >= Op::select ? 3 : 2;
}

/// Below this, a tempered power is a straight line.
constexpr double slowest_rate = 1e-11;

struct Node {
  Op op;
  std::array<std::int32_t, 3> operands;
};

/// An expression in which equal parts are shared. Operands come before the nodes that use them.
class Graph {
 public:
  static constexpr int zero = 0;
  static constexpr int one = 1;

  Graph();

  /// Returns the node's number. The constants zero and one are folded away.
  int make(Op op, int a, int b = 0, int c = 0);
  int integer(int value) { return make(Op::integer, value); }
  /// The derivatives of the nodes by one input.
  std::vector<int> differentiate(const std::vector<int>& nodes, int input);
  /// Their derivatives along a direction, which gives the node of each input's own derivative.
  std::vector<int> differentiate(const std::vector<int>& nodes,
                                 const std::function<int(int input)>& direction);
  /// For each of the inputs, the derivatives of the nodes.
  std::vector<std::vector<int>> columns(const std::vector<int>& nodes,
                                        const std::vector<int>& inputs);
  /// For each node, its derivatives by the inputs.
  std::vector<std::vector<int>> jacobian(const std::vector<int>& nodes,
                                         const std::vector<int>& inputs);
  /// The derivatives of the nodes' weighted sum by each of the inputs.
  std::vector<int> gradient(const std::vector<int>& nodes, const std::vector<int>& weights,
                            const std::vector<int>& inputs);
  /// Builds the nodes again, with replacements. `replace` gets the old number, and the node with
  /// its new operands. Returns the new number of every old node that is needed.
  using Replacement = std::function<std::optional<int>(int old, const Node& node)>;
  std::vector<int> rewrite(const std::vector<int>& nodes, const Replacement& replace);
  /// Marks the nodes that depend on one of the chosen inputs.
  std::vector<bool> depending_on(const std::function<bool(int input)>& chosen) const;
  /// Whether the nodes can make a NaN by leaving a function's domain, or also by 0/0.
  bool may_be_undefined(const std::vector<int>& nodes, bool by_division = false) const;
  /// Marks the nodes whose last bit can decide whether a root, logarithm or arc among the given
  /// ones is defined.
  std::vector<bool> near_domain_edges(const std::vector<int>& nodes) const;
  /// Nodes that bound the rounding errors of the given ones, in units of the machine's epsilon.
  /// This is Wilkinson's running error analysis. `of_input` gives the bound of an input's node.
  std::vector<int> rounding_bounds(const std::vector<int>& nodes,
                                   const std::function<int(int node)>& of_input);
  /// Marks the nodes that the given ones depend on.
  std::vector<bool> reachable(const std::vector<int>& from) const;

  const std::vector<Node>& nodes() const { return nodes_; }

 private:
  int& entry_for(const Node& node);
  bool is_nonnegative(int node) const;
  bool may_leave_domain(int node) const;
  // As `make`, in a standard form, so that equal terms of derivatives are shared. No bit changes.
  int plus(int a, int b);
  int minus(int a, int b) { return plus(a, make(Op::negate, b)); }
  int times(int a, int b);
  std::vector<int> needed_for(const std::vector<int>& nodes) const;
  std::vector<int> push_forward(const std::vector<int>& nodes, const std::vector<int>& needed,
                                const std::function<int(int input)>& direction);
  bool has_branches(const std::vector<int>& nodes) const;
  std::vector<int> pull_back(const std::vector<int>& nodes, const std::vector<int>& weights,
                             const std::vector<int>& inputs);
  int derivative(int node, const std::vector<int>& known);

  std::vector<Node> nodes_;
  std::vector<int> numbers_;  // A hash table of the nodes, at most half full. -1 is free.
};

}  // namespace suci::compiler
