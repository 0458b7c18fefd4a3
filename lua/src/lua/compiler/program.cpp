#include "lua/compiler/program.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "lua/compiler/sines.hpp"
#include "suci/internal/cpu.hpp"

namespace suci::lua {
namespace {

constexpr double slowest_rate = 1e-11;

bool is_tempered(double x, double exponent) { return exponent < 1 && x >= 0 && x < slowest_rate; }

double tempered_power(double x, double exponent) {
  if (!is_tempered(x, exponent)) return std::pow(x, exponent);
  return std::pow(slowest_rate, exponent) * (exponent > 0 ? x / slowest_rate : 1);
}

double tempered_slope(double x, double exponent) {
  if (!is_tempered(x, exponent)) return exponent * std::pow(x, exponent - 1);
  return exponent > 0 ? std::pow(slowest_rate, exponent - 1) : 0;
}

template <typename Function>
SUCI_INLINE void each(int count, double* result, const Function& function) {
#pragma omp simd
  for (int i = 0; i < count; ++i) result[i] = function(i);
}

// With `lanes`, cheap operations run on that many entries, which spares them all loop control.
template <int lanes>
SUCI_INLINE void execute(const std::vector<Program::Instruction>& instructions,
                         Program::Workspace& workspace, int count) {
  const int n = lanes > 0 ? lanes : count;
  for (const auto& [op, result, operands] : instructions) {
    double* r = workspace.own(result);
    const double* x = workspace.slots[operands[0]];
    const double* y = workspace.slots[operands[1]];
    const double* z = workspace.slots[operands[2]];
    switch (op) {
      case Op::finite:
        each(n, r, [=](int i) { return std::abs(x[i]) < HUGE_VAL ? x[i] : 0.0; });
        break;
      case Op::negate: each(n, r, [=](int i) { return -x[i]; }); break;
      case Op::absolute: each(n, r, [=](int i) { return std::abs(x[i]); }); break;
      case Op::sqrt: each(n, r, [=](int i) { return std::sqrt(x[i]); }); break;
      case Op::exp: each(count, r, [=](int i) { return std::exp(x[i]); }); break;
      case Op::log: each(count, r, [=](int i) { return std::log(x[i]); }); break;
      case Op::sin: sines(count, x, 0, r); break;
      case Op::cos: sines(count, x, 1, r); break;
      case Op::tan: each(count, r, [=](int i) { return std::tan(x[i]); }); break;
      case Op::asin: each(count, r, [=](int i) { return std::asin(x[i]); }); break;
      case Op::acos: each(count, r, [=](int i) { return std::acos(x[i]); }); break;
      case Op::sinh: each(count, r, [=](int i) { return std::sinh(x[i]); }); break;
      case Op::cosh: each(count, r, [=](int i) { return std::cosh(x[i]); }); break;
      case Op::tanh: each(count, r, [=](int i) { return std::tanh(x[i]); }); break;
      case Op::add: each(n, r, [=](int i) { return x[i] + y[i]; }); break;
      case Op::subtract: each(n, r, [=](int i) { return x[i] - y[i]; }); break;
      case Op::multiply: each(n, r, [=](int i) { return x[i] * y[i]; }); break;
      case Op::divide: each(n, r, [=](int i) { return x[i] / y[i]; }); break;
      case Op::power: each(count, r, [=](int i) { return std::pow(x[i], y[i]); }); break;
      case Op::tempered_power:
        each(count, r, [=](int i) { return tempered_power(x[i], y[i]); });
        break;
      case Op::tempered_slope:
        each(count, r, [=](int i) { return tempered_slope(x[i], y[i]); });
        break;
      case Op::atan2: each(count, r, [=](int i) { return std::atan2(x[i], y[i]); }); break;
      case Op::fmod: each(count, r, [=](int i) { return std::fmod(x[i], y[i]); }); break;
      case Op::less: each(n, r, [=](int i) { return x[i] < y[i] ? 1.0 : 0.0; }); break;
      case Op::less_equal: each(n, r, [=](int i) { return x[i] <= y[i] ? 1.0 : 0.0; }); break;
      case Op::multiply_add: each(n, r, [=](int i) { return x[i] * y[i] + z[i]; }); break;
      case Op::multiply_subtract: each(n, r, [=](int i) { return x[i] * y[i] - z[i]; }); break;
      case Op::multiply_multiply: each(n, r, [=](int i) { return x[i] * y[i] * z[i]; }); break;
      default:
        each(n, r, [=](int i) {
          const double if_true = y[i];
          const double if_false = z[i];
          return x[i] != 0 ? if_true : if_false;
        });
    }
  }
}

SUCI_VECTORIZED void execute_block(const std::vector<Program::Instruction>& instructions,
                                   Program::Workspace& workspace, int count) {
  if (count == 1) return execute<1>(instructions, workspace, 1);
  if (count <= 4) return execute<4>(instructions, workspace, count);
  if (count <= Program::short_block)
    return execute<Program::short_block>(instructions, workspace, count);
  execute<0>(instructions, workspace, count);
}

// Folds each product that is used only once into its user, which saves a pass over the block.
// Those products are then no longer needed.
std::vector<Node> fuse_products(const Graph& graph, const std::vector<int>& outputs,
                                std::vector<bool>& needed) {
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
    for (int k = 0; k < (op == Op::subtract ? 1 : 2); ++k) {
      const Node product = nodes[operands[k]];
      if (product.op != Op::multiply || uses[operands[k]] != 1) continue;
      const Op fused = op == Op::add
                           ? Op::multiply_add
                           : (op == Op::subtract ? Op::multiply_subtract : Op::multiply_multiply);
      nodes[node] = {fused, {product.operands[0], product.operands[1], operands[1 - k]}};
      needed[operands[k]] = false;
      break;
    }
  }
  return nodes;
}

}  // namespace

Program::Program(const Graph& graph, const std::vector<int>& outputs) {
  std::vector<bool> needed = graph.reachable(outputs);
  const std::vector<Node> nodes = fuse_products(graph, outputs, needed);
  const int count = static_cast<int>(nodes.size());
  constexpr int never = std::numeric_limits<int>::max();
  std::vector<int> last_use(count, 0);
  for (int node = 0; node < count; ++node) {
    for (int k = 0; needed[node] && k < operand_count(nodes[node].op); ++k) {
      last_use[nodes[node].operands[k]] = node;
    }
  }
  for (const int node : outputs) last_use[node] = never;

  std::vector<int> slot_of(count, 0);
  std::vector<int> free_slots;
  for (int node = 0; node < count; ++node) {
    if (!needed[node]) continue;
    const auto& [op, operands] = nodes[node];
    if (operand_count(op) == 0) {
      last_use[node] = never;
      leaves_.push_back({op, operands[0], slot_of[node] = slot_count_++});
      continue;
    }
    Instruction instruction{op, 0, {}};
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
  for (const int node : outputs) output_slots_.push_back(slot_of[node]);
}

Program::Workspace Program::make_workspace(int length,
                                           const std::vector<double>& parameters) const {
  Workspace workspace;
  // The spare line keeps arrays from lying a whole page apart, which stalls loads behind stores.
  workspace.lines_per_slot = length / 8 + 1;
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
  for (const Instruction& instruction : instructions_) {
    const Op op = instruction.op;
    const bool calls_library =
        (op >= Op::exp && op <= Op::tanh) || (op >= Op::power && op <= Op::fmod);
    total += calls_library ? 40 : 1;
  }
  return total;
}

void Program::run(Workspace& workspace, int count) const {
  execute_block(instructions_, workspace, count);
}

}  // namespace suci::lua
