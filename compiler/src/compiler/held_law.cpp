#include "compiler/held_law.hpp"

#include <algorithm>
#include <map>

namespace suci::compiler {
namespace {

// Beyond these arguments, the functions are within 1e-5 of their limits.
constexpr int reach_of_exp = 12;
constexpr int reach_of_tanh = 6;

class Holder {
 public:
  Holder(Law& law, bool with_landmarks)
      : law_(law),
        graph_(law.graph),
        switches_(find_switches(graph_, law.outputs(), with_landmarks)) {}

  HeldLaw build() {
    sort_choices();
    if (watched_.empty()) return {};
    std::vector<int> roots = switches_.outputs;
    for (const Watched& one : watched_) {
      roots.push_back(one.choice);
      result_.sides.push_back(free_side(one.choice));
    }
    held_ = graph_.rewrite(roots, [this](int old, const Node& node) { return hold(old, node); });
    for (std::size_t k = 0; k < law_.forces.size(); ++k) add_force(k);
    const std::vector<int> active = activity();
    for (int side = 0; side < static_cast<int>(watched_.size()); ++side)
      add_gaps(side, active[watched_[side].owner]);
    add_margins();
    return std::move(result_);
  }

 private:
  // The step ends where `choice` changes, if the held sides lead to `owner`.
  struct Watched {
    int choice;
    int owner;
  };

  int select(int condition, int a, int b) { return graph_.make(Op::select, condition, a, b); }
  int minus(int a, int b) { return graph_.make(Op::subtract, a, b); }
  int is_number(int node) { return graph_.make(Op::less_equal, node, node); }
  int side_node(int side) { return graph_.make(Op::input, law_.side_input(side)); }
  bool is_state(int input) const {
    return input >= law_.state_input(0) && input < law_.time_input();
  }

  // The node as it will be once the present motion has been committed.
  int after_commit(int node) {
    return graph_.rewrite({node}, [&](int, const Node& own) -> std::optional<int> {
      if (own.op != Op::input || !is_state(own.operands[0])) return {};
      return switches_.outputs[law_.forces.size() + own.operands[0] - law_.state_input(0)];
    })[node];
  }

  // Whether it varies within a step, other than by a change of side.
  bool drifts(int comparison) {
    const auto [a, b, unused] = graph_.nodes()[comparison].operands;
    const int gap = minus(b, a);
    return law_.rates({gap})[0] != Graph::zero;
  }

  void sort_choices() {
    const std::vector<bool> moves =
        graph_.depending_on([this](int input) { return !is_state(input); });
    // A steep damper creeps round a rate of zero, whose sign is then not worth a step.
    const std::vector<bool> reads_rate = law_.velocity_dependence();
    const bool steep = law_.uses(Op::tempered_power);
    for (const int choice : switches_.choices) {
      if (steep && reads_rate[choice]) continue;
      if (moves[choice]) {
        side_of_[choice] = static_cast<int>(watched_.size());
        watched_.push_back({choice, choice});
      } else if (graph_.nodes()[choice].op >= Op::less) {
        // A state that copies the motion would be compared a step late.
        if (const int late = after_commit(choice); drifts(late)) watched_.push_back({late, choice});
      }
    }
    for (const auto& [landmark, marked] : switches_.landmarks) {
      if (moves[marked]) watched_.push_back({landmark, marked});
    }
  }

  // A remainder's side is its whole quotient.
  int free_side(int choice) {
    const auto [op, operands] = graph_.nodes()[choice];
    return op == Op::fmod ? graph_.make(Op::divide, minus(operands[0], choice), operands[1])
                          : choice;
  }

  std::optional<int> hold(int old, const Node& node) {
    const auto found = side_of_.find(old);
    if (found == side_of_.end()) return {};
    const int side = side_node(found->second);
    if (node.op != Op::fmod) return side;
    return minus(node.operands[0], graph_.make(Op::multiply, side, node.operands[1]));
  }

  void add_force(std::size_t k) {
    int force = held_[switches_.outputs[k]];
    if (!side_of_.empty() && graph_.may_be_undefined({force})) {
      force = select(is_number(force), force, law_.forces[k]);
      result_.falls_back = true;
    }
    result_.forces.push_back(force);
  }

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
    return active;
  }

  // A comparison has one gap. A remainder or a segment has one to either end of its interval.
  void add_gaps(int side, int active) {
    const auto [op, operands] = graph_.nodes()[watched_[side].choice];
    const int x = held_[operands[0]];
    const int y = held_[operands[1]];
    const int chosen = side_node(side);
    const auto add = [&](int gap, int sign) {
      gaps_.push_back(gap);
      signs_.push_back(
          active == Graph::one ? sign : select(active, sign, graph_.make(Op::not_a_number, 0)));
      result_.kinds.push_back({side, false});
    };
    if (op >= Op::less) return add(minus(y, x), select(chosen, Graph::one, graph_.integer(-1)));
    if (op == Op::segment) {
      const int high = graph_.make(Op::add, chosen, graph_.integer(Curve::high));
      add(minus(x, graph_.make(Op::entry, chosen, y)), Graph::one);
      return add(minus(graph_.make(Op::entry, high, y), x), Graph::one);
    }
    // fmod rounds its quotient towards zero.
    const int rest = minus(graph_.make(Op::divide, x, y), chosen);
    const int is_negative = graph_.make(Op::less, chosen, Graph::zero);
    const int is_positive = graph_.make(Op::less, Graph::zero, chosen);
    add(graph_.make(Op::add, rest, minus(Graph::one, is_positive)), Graph::one);
    add(minus(minus(Graph::one, is_negative), rest), Graph::one);
  }

  // For each node: 0 if it is constant within a step, 1 if it is linear in u, v and t, and else 2.
  std::vector<int> degrees_in_motion() const {
    std::vector<int> degrees;
    for (const auto& [op, at] : graph_.nodes()) {
      std::array<int, 3> of{};
      for (int k = 0; k < operand_count(op); ++k) of[k] = degrees[at[k]];
      int degree = std::max({of[0], of[1], of[2]});
      const bool keeps_degree = op == Op::add || op == Op::subtract || op == Op::negate ||
                                (op == Op::select && of[0] == 0) ||
                                (op == Op::divide && of[1] == 0) ||
                                (op == Op::multiply && of[0] * of[1] == 0);
      if (degree > 0 && !keeps_degree) degree = 2;
      if (op == Op::input)
        degree = at[0] < law_.state_input(0) || at[0] == law_.time_input() ? 1 : 0;
      degrees.push_back(degree);
    }
    return degrees;
  }

  void add_margins() {
    const std::vector<int> rates = law_.rates(gaps_);
    const std::vector<bool> reads_state =
        graph_.depending_on([this](int input) { return is_state(input); });
    result_.rounding = graph_.rounding_bounds(gaps_, [this](int node) {
      const int input = graph_.nodes()[node].operands[0];
      const int size = graph_.make(Op::absolute, node);
      if (input >= law_.state_input(0)) return size;
      int given = graph_.make(Op::input, law_.acceleration_input(input / 2));
      if (input % 2 == 1)
        given = graph_.make(Op::divide, given, graph_.make(Op::input, law_.step_input()));
      // Over 8 epsilons, since SwitchLocator takes that many times these bounds.
      const int scale = graph_.make(Op::multiply, graph_.integer(1 << 24), graph_.integer(1 << 25));
      return graph_.make(Op::add, size, graph_.make(Op::multiply, scale, given));
    });
    const std::vector<int> degrees = degrees_in_motion();
    for (std::size_t k = 0; k < gaps_.size(); ++k) {
      result_.kinds[k].reads_state = reads_state[gaps_[k]];
      if (degrees[gaps_[k]] > 1 && !reads_state[gaps_[k]])
        result_.curved.emplace_back(k, graph_.make(Op::multiply, signs_[k], gaps_[k]));
      int gap = gaps_[k];
      // A comparison with NaN is false.
      if (graph_.may_be_undefined({gap})) gap = select(is_number(gap), gap, graph_.integer(-1));
      result_.margins.push_back(graph_.make(Op::multiply, signs_[k], gap));
    }
    for (std::size_t k = 0; k < gaps_.size(); ++k)
      result_.margins.push_back(graph_.make(Op::multiply, signs_[k], rates[k]));
  }

  Law& law_;
  Graph& graph_;
  Switches switches_;
  std::vector<Watched> watched_;  // One for each side.
  std::map<int, int> side_of_;    // The choices that are held.
  std::vector<int> held_;
  std::vector<int> gaps_;
  std::vector<int> signs_;  // NaN while the choice is not reached.
  HeldLaw result_;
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
    if (op == Op::less || op == Op::less_equal || op == Op::fmod || op == Op::segment)
      found.choices.push_back(node);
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

}  // namespace suci::compiler
