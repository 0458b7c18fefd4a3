#include "lua/compiler/held_law.hpp"

#include <algorithm>
#include <map>

namespace suci::lua {
namespace {

// Beyond these arguments, the functions are within 1e-5 of their limits.
constexpr int reach_of_exp = 12;
constexpr int reach_of_tanh = 6;

class Holder {
 public:
  Holder(Law& law, bool with_landmarks) : law_(law), graph_(law.graph) {
    std::vector<int> outputs = law.forces;
    outputs.insert(outputs.end(), law.next_states.begin(), law.next_states.end());
    switches_ = find_switches(graph_, outputs, with_landmarks);
    // A steep damper creeps round a rate of zero, whose sign is then not worth a step. And the
    // margin of a comparison with a remainder jumps, so its crossings cannot be trusted.
    std::vector<bool> is_free = law.velocity_dependence();
    const bool steep = law.uses(Op::tempered_power);
    for (std::size_t node = 0; node < is_free.size(); ++node) {
      const auto& [op, operands] = graph_.nodes()[node];
      is_free[node] = (steep && is_free[node]) || op == Op::fmod;
      for (int k = 0; k < operand_count(op); ++k)
        is_free[node] = is_free[node] || is_free[operands[k]];
    }
    auto& all = switches_.comparisons;
    all.erase(std::remove_if(all.begin(), all.end(), [&](int node) { return is_free[node]; }),
              all.end());
    comparisons_ = switches_.comparisons;
    for (const auto& landmark : switches_.landmarks) comparisons_.push_back(landmark.first);
  }

  HeldLaw build() {
    if (comparisons_.empty()) return {};
    for (const int node : comparisons_) {
      sides_[node] = graph_.make(Op::input, law_.side_input(static_cast<int>(sides_.size())));
    }
    std::vector<int> roots = switches_.outputs;
    roots.insert(roots.end(), comparisons_.begin(), comparisons_.end());
    held_ = graph_.rewrite(roots, [this](int old, const Node&) -> std::optional<int> {
      if (sides_.count(old) > 0) return sides_[old];
      return {};
    });
    HeldLaw result;
    for (const int node : switches_.outputs) {
      (result.forces.size() < law_.forces.size() ? result.forces : result.next_states)
          .push_back(held_[node]);
    }
    result.margins = margins(result.next_states);
    if (!switches_.comparisons.empty()) add_fallback(result);
    return result;
  }

 private:
  int select(int condition, int a, int b) { return graph_.make(Op::select, condition, a, b); }
  int is_number(int node) { return graph_.make(Op::less_equal, node, node); }

  // For each node, 1 while the held sides lead to it.
  std::vector<int> activity() {
    std::vector<int> active(held_.size(), Graph::zero);
    const auto raise = [&](int node, int also) {
      int& now = active[node];
      if (now == Graph::one || also == Graph::zero || also == now) return;
      now = now == Graph::zero || also == Graph::one ? also : select(also, Graph::one, now);
    };
    for (const int node : switches_.outputs) active[node] = Graph::one;
    for (auto node = active.size(); node-- > 0;) {
      const auto [op, operands] = graph_.nodes()[node];
      const int own = active[node];
      for (int k = 0; own != Graph::zero && k < operand_count(op); ++k) {
        const bool branch = op == Op::select && k > 0;
        raise(operands[k], branch ? select(held_[operands[0]], k == 1 ? own : Graph::zero,
                                           k == 2 ? own : Graph::zero)
                                  : own);
      }
    }
    for (const auto& [comparison, marked] : switches_.landmarks) raise(comparison, active[marked]);
    return active;
  }

  std::vector<int> margins(const std::vector<int>& next_states) {
    std::vector<int> gaps;
    for (const int node : comparisons_) {
      const auto operands = graph_.nodes()[node].operands;
      gaps.push_back(graph_.make(Op::subtract, held_[operands[1]], held_[operands[0]]));
    }
    std::vector<int> roots = law_.rates(gaps);
    roots.insert(roots.end(), gaps.begin(), gaps.end());
    const std::vector<int> committed =
        graph_.rewrite(roots, [&](int, const Node& node) -> std::optional<int> {
          const int state = node.operands[0] - law_.state_input(0);
          if (node.op != Op::input || state < 0 || node.operands[0] >= law_.time_input()) return {};
          return next_states[state];
        });
    const std::vector<bool> moves =
        graph_.depending_on([this](int input) { return input < law_.state_input(0); });
    const std::vector<int> active = activity();
    const int nan = graph_.make(Op::not_a_number, 0);
    std::vector<int> result(2 * gaps.size());
    for (std::size_t k = 0; k < gaps.size(); ++k) {
      int gap = moves[gaps[k]] ? gaps[k] : committed[gaps[k]];
      int rate = moves[gaps[k]] || gap == gaps[k] ? roots[k] : nan;
      if (committed[gaps[k]] != gap) {
        // While the state follows the motion so that the gap stays closed, as in yielding, the
        // side is left when the motion turns round.
        const int left = graph_.make(Op::multiply, graph_.integer(1000), committed[gap]);
        const int follows =
            graph_.make(Op::less, graph_.make(Op::absolute, left), graph_.make(Op::absolute, gap));
        const int dt = graph_.make(Op::input, law_.step_input());
        gap = select(follows, graph_.make(Op::multiply, committed[rate], dt), gap);
        rate = select(follows, nan, rate);
      }
      // A comparison with NaN is false.
      if (graph_.may_be_undefined({gap})) gap = select(is_number(gap), gap, graph_.integer(-1));
      const int side = sides_[comparisons_[k]];
      int sign = select(side, Graph::one, graph_.integer(-1));
      if (active[comparisons_[k]] != Graph::one) sign = select(active[comparisons_[k]], sign, nan);
      result[k] = graph_.make(Op::multiply, sign, gap);
      result[gaps.size() + k] = graph_.make(Op::multiply, sign, rate);
    }
    return result;
  }

  void add_fallback(HeldLaw& held) {
    for (auto [nodes, free] :
         {std::pair{&held.forces, &law_.forces}, {&held.next_states, &law_.next_states}}) {
      for (std::size_t k = 0; k < nodes->size(); ++k) {
        int& node = (*nodes)[k];
        if (!graph_.may_be_undefined({node})) continue;
        node = select(is_number(node), node, (*free)[k]);
        held.falls_back = true;
      }
    }
  }

  Law& law_;
  Graph& graph_;
  Switches switches_;
  std::vector<int> comparisons_;
  std::map<int, int> sides_;
  std::vector<int> held_;
};

}  // namespace

Switches find_switches(Graph& graph, const std::vector<int>& outputs, bool with_landmarks) {
  const std::vector<int> renamed =
      graph.rewrite(outputs, [&](int, const Node& node) -> std::optional<int> {
        if (node.op != Op::absolute) return {};
        const int x = node.operands[0];
        return graph.make(Op::select, graph.make(Op::less, x, Graph::zero),
                          graph.make(Op::negate, x), x);
      });
  Switches found;
  for (const int node : outputs) found.outputs.push_back(renamed[node]);
  const std::vector<bool> used = graph.reachable(found.outputs);
  const std::vector<bool> varies = graph.depending_on([](int) { return true; });
  for (int node = 0; node < static_cast<int>(used.size()); ++node) {
    if (!used[node] || !varies[node]) continue;
    const auto [op, operands] = graph.nodes()[node];
    if (op == Op::less || op == Op::less_equal) found.comparisons.push_back(node);
    if (!with_landmarks || (op != Op::exp && op != Op::tanh && op != Op::cosh)) continue;
    for (const int sign : {-1, 1}) {
      const int bound = graph.integer(sign * (op == Op::exp ? reach_of_exp : reach_of_tanh));
      const int landmark = graph.make(Op::less, operands[0], bound);
      const auto is_same = [&](const auto& other) { return other.first == landmark; };
      if (std::none_of(found.landmarks.begin(), found.landmarks.end(), is_same))
        found.landmarks.emplace_back(landmark, node);
    }
  }
  return found;
}

HeldLaw hold_switches(Law& law, bool with_landmarks) { return Holder(law, with_landmarks).build(); }

}  // namespace suci::lua
