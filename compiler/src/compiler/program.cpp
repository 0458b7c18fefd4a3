#include "compiler/program.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "compiler/interpreter.hpp"

namespace suci::compiler {
namespace {

// Folds each product that is used only once into its user, which saves a pass over the block.
// Those products are then no longer needed. A fused sum rounds differently, so `exact` ones stay.
std::vector<Node> fuse_products(const Graph& graph, const std::vector<int>& outputs,
                                const std::vector<bool>& exact, std::vector<bool>& needed) {
  std::vector<Node> nodes = graph.nodes();
  std::vector<int> uses(nodes.size());
  for (const int node : outputs) ++uses[node];
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    for (int k = 0; needed[node] && k < operand_count(nodes[node].op); ++k)
      ++uses[nodes[node].operands[k]];
  }
  // From the end, so that a sum gets its product before that product swallows another.
  for (std::size_t node = nodes.size(); node-- > 0;) {
    const auto [op, operands] = nodes[node];
    if (!needed[node] || (op != Op::add && op != Op::subtract && op != Op::multiply)) continue;
    if (exact[node] && op != Op::multiply) continue;
    for (int k = 0; k < 2; ++k) {
      const Node product = nodes[operands[k]];
      if (product.op != Op::multiply || uses[operands[k]] != 1) continue;
      const Op difference = k == 0 ? Op::multiply_subtract : Op::multiply_deduct;
      const Op fused = op == Op::add ? Op::multiply_add
                                     : (op == Op::subtract ? difference : Op::multiply_multiply);
      nodes[node] = {fused, {product.operands[0], product.operands[1], operands[1 - k]}};
      needed[operands[k]] = false;
      break;
    }
  }
  return nodes;
}

// The needed nodes, with the calls of the library in as few rounds as can be. Arithmetic comes as
// late as it can, so that few values have to wait in memory during those calls.
std::vector<int> schedule(const std::vector<Node>& nodes, const std::vector<bool>& needed) {
  std::vector<int> lead(nodes.size());  // Rounds before the last. Odd ones are calls.
  std::vector<int> order;
  for (int node = static_cast<int>(nodes.size()) - 1; node >= 0; --node) {
    if (!needed[node]) continue;
    const auto& [op, operands] = nodes[node];
    if ((lead[node] % 2 == 1) != calls_library(op)) ++lead[node];
    for (int k = 0; k < operand_count(op); ++k)
      lead[operands[k]] = std::max(lead[operands[k]], lead[node]);
    order.push_back(node);
  }
  if (order.empty()) return order;
  // Where each round ends. From there it is filled backwards, which keeps the nodes' order.
  std::vector<int> ends(*std::max_element(lead.begin(), lead.end()) + 1);
  for (const int node : order) ++ends[lead[node]];
  std::partial_sum(ends.rbegin(), ends.rend(), ends.rbegin());
  std::vector<int> starts = ends;
  std::vector<int> by_rounds(order.size());
  for (const int node : order) by_rounds[--starts[lead[node]]] = node;
  // The sine and cosine of one angle come together.
  const auto rank = [&](int node) {
    return std::pair{is_sine(nodes[node].op) ? 2 * nodes[node].operands[0] + 1 : 2 * node, node};
  };
  for (std::size_t round = 1; round < ends.size(); round += 2) {
    std::sort(by_rounds.begin() + starts[round], by_rounds.begin() + ends[round],
              [&](int a, int b) { return rank(a) < rank(b); });
  }
  return by_rounds;
}

void count_independent_sines(std::vector<Instruction>& instructions) {
  for (auto first = instructions.begin(); first != instructions.end(); ++first) {
    if (first->sines == 0) continue;
    auto next = first;
    const auto feeds_next = [&](const Instruction& earlier) {
      return earlier.result == next->operands[0];
    };
    while (next != instructions.end() && next - first < most_sines_at_once && next->sines > 0 &&
           std::none_of(first, next, feeds_next))
      ++next;
    first->sines = static_cast<int>(next - first);
  }
}

}  // namespace

Program::Program(const Graph& graph, const std::vector<int>& outputs) {
  std::vector<bool> needed = graph.reachable(outputs);
  // Where the user's function gets exactly 0 under a root, so must we.
  const std::vector<bool> exact = graph.near_domain_edges(outputs);
  const std::vector<Node> nodes = fuse_products(graph, outputs, exact, needed);
  const int count = static_cast<int>(nodes.size());
  constexpr int never = std::numeric_limits<int>::max();
  std::vector<int> last_use(count, 0);
  const std::vector<int> order = schedule(nodes, needed);
  for (const int node : order) {
    for (int k = 0; k < operand_count(nodes[node].op); ++k) {
      last_use[nodes[node].operands[k]] = node;
    }
  }
  for (const int node : outputs) last_use[node] = never;

  std::vector<int> slot_of(count, 0);
  std::vector<int> free_slots;
  instructions_.reserve(order.size());
  for (const int node : order) {
    const auto& [op, operands] = nodes[node];
    if (operand_count(op) == 0) {
      last_use[node] = never;
      leaves_.push_back({op, operands[0], slot_of[node] = slot_count_++});
      continue;
    }
    Instruction instruction{op, 0, {}, is_sine(op) && !exact[node] ? 1 : 0};
    for (int k = 0; k < operand_count(op); ++k) {
      instruction.operands[k] = slot_of[operands[k]];
      if (last_use[operands[k]] != node) continue;
      free_slots.push_back(slot_of[operands[k]]);
      last_use[operands[k]] = never;
    }
    if (free_slots.empty()) free_slots.push_back(slot_count_++);
    instruction.result = slot_of[node] = free_slots.back();
    free_slots.pop_back();
    instructions_.push_back(instruction);
  }
  count_independent_sines(instructions_);
  for (const int node : outputs) output_slots_.push_back(slot_of[node]);
}

void Program::translate(int length, const std::function<SlotKind(const Leaf&)>& kind_of,
                        InstructionSet instruction_set, std::shared_ptr<MachineCode> code) {
  std::vector<SlotKind> kinds(slot_count_, SlotKind::own);
  for (const Leaf& leaf : leaves_) kinds[leaf.slot] = kind_of(leaf);
  arithmetic_.clear();
  for (int k = 0; k < static_cast<int>(instructions_.size()); ++k) {
    if (calls_library(instructions_[k].op)) continue;
    if (arithmetic_.empty() || arithmetic_.back().last != k) arithmetic_.push_back({k, k});
    ++arithmetic_.back().last;
  }
  entries_ = code->add({instructions_, arithmetic_, kinds, output_slots_, length}, instruction_set);
  code_ = std::move(code);
}

void Program::share_calls(const std::function<bool(const Leaf&)>& is_same) {
  std::vector<bool> same(slot_count_);
  for (const Leaf& leaf : leaves_) same[leaf.slot] = is_same(leaf);
  for (Instruction& own : instructions_) {
    const auto operands = own.operands.begin();
    same[own.result] = std::all_of(operands, operands + operand_count(own.op),
                                   [&](int slot) { return same[slot]; });
    own.is_shared = same[own.result] && calls_library(own.op);
    if (own.is_shared) own.sines = 0;
  }
}

Workspace Program::make_workspace(int length, const std::vector<double>& parameters) const {
  Workspace workspace;
  workspace.lines_per_slot = Workspace::lines_for(length);
  workspace.storage.resize(slot_count_ * workspace.lines_per_slot);
  for (int slot = 0; slot < slot_count_; ++slot) workspace.slots.push_back(workspace.own(slot));
  for (const auto& [op, number, slot] : leaves_) {
    if (op == Op::input) continue;
    const double value = op == Op::parameter ? parameters[number] : number;
    std::fill_n(workspace.own(slot), length, op == Op::not_a_number ? NAN : value);
  }
  return workspace;
}

int Program::cost() const {
  int total = 0;
  for (const Instruction& instruction : instructions_)
    total += calls_library(instruction.op) ? 40 : 1;
  return total;
}

void Program::run(Workspace& workspace, int count) const {
  const Instruction* all = instructions_.data();
  int done = 0;
  for (std::size_t k = 0, stretches = is_translated() ? entries_.size() : 0; k < stretches; ++k) {
    if (done < arithmetic_[k].first)
      interpret(all + done, all + arithmetic_[k].first, workspace, count);
    code_->run(entries_[k], workspace, count);
    done = arithmetic_[k].last;
  }
  if (done < static_cast<int>(instructions_.size()))
    interpret(all + done, all + instructions_.size(), workspace, count);
}

}  // namespace suci::compiler
