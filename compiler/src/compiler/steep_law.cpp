#include "compiler/steep_law.hpp"

namespace suci::compiler {
namespace {

// The nodes that are proportional to velocities, apart from signs and offsets.
std::vector<bool> rates_of(const Law& law) {
  const std::vector<Node>& nodes = law.graph.nodes();
  const std::vector<bool> moves = law.velocity_dependence();
  std::vector<bool> is_rate(nodes.size());
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const auto [x, y, z] = nodes[node].operands;
    const auto either = [&](int a, int b) {
      return (is_rate[a] || is_rate[b]) && (is_rate[a] || !moves[a]) && (is_rate[b] || !moves[b]);
    };
    switch (nodes[node].op) {
      case Op::input: is_rate[node] = moves[node]; break;
      case Op::negate:
      case Op::absolute: is_rate[node] = is_rate[x]; break;
      case Op::add:
      case Op::subtract: is_rate[node] = either(x, y); break;
      case Op::multiply: is_rate[node] = either(x, y) && moves[x] != moves[y]; break;
      case Op::divide: is_rate[node] = is_rate[x] && !moves[y]; break;
      case Op::select: is_rate[node] = either(y, z); break;
      default: break;
    }
  }
  return is_rate;
}

}  // namespace

bool temper_roots(Law& law, const std::vector<double>& least) {
  const std::vector<bool> is_rate = rates_of(law);
  Graph& graph = law.graph;
  bool found = false;
  const std::vector<int> renamed =
      graph.rewrite(law.forces, [&](int old, const Node& node) -> std::optional<int> {
        if ((node.op != Op::sqrt && node.op != Op::power) ||
            !is_rate[graph.nodes()[old].operands[0]])
          return {};
        int exponent = node.operands[1];
        if (node.op == Op::sqrt) {
          exponent = graph.make(Op::divide, Graph::one, graph.integer(2));
        } else if (const Node given = graph.nodes()[exponent];
                   given.op != Op::parameter || least[given.operands[0]] >= 1) {
          return {};
        }
        found = true;
        return graph.make(Op::tempered_power, node.operands[0], exponent);
      });
  for (int& force : law.forces) force = renamed[force];
  return found;
}

}  // namespace suci::compiler
