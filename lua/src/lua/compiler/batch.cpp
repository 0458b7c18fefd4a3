#include "lua/compiler/batch.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lua/compiler/steep_law.hpp"
#include "suci/internal/threads.hpp"

namespace suci::lua {
namespace {

// Below this, waking a thread costs more than it saves.
constexpr int least_elements_per_thread = 4096;
// A cheaper law is evaluated faster than its values travel between cores.
constexpr int least_cost_for_threads = 80;

double finite_or_zero(double value) { return std::isfinite(value) ? value : 0; }

}  // namespace

Batch::Batch(Law law, int threads)
    : ElementArrays(std::move(law)), threads_(threads), initial_states_(law_.next_states.size()) {}

void Batch::add_element(const std::vector<int>& dofs, const std::vector<double>& parameters,
                        const std::vector<double>& initial_states) {
  for (std::size_t k = 0; k < initial_states.size(); ++k)
    initial_states_[k].push_back(initial_states[k]);
  append(dofs, parameters);
}

Batch::Form Batch::compile_form(const std::vector<int>& forces,
                                const std::vector<int>& next_states) {
  Form form;
  std::vector<int> outputs;
  for (const int force : forces) {
    const Node& node = law_.graph.nodes()[force];
    outputs.push_back(node.op == Op::negate ? node.operands[0] : force);
    form.signs.push_back(node.op == Op::negate ? -1 : 1);
  }
  form.forces = compile(outputs, threads_);
  form.history = compile(next_states, 1);
  outputs.clear();
  for (int column = 0; column < law_.dofs; ++column) {
    const std::vector<int> by_u = law_.graph.differentiate(forces, 2 * column);
    const std::vector<int> by_v = law_.graph.differentiate(forces, 2 * column + 1);
    for (int row = 0; row < law_.dofs; ++row) {
      if (by_u[row] == Graph::zero && by_v[row] == Graph::zero) continue;
      form.tangent_entries.push_back({row, column});
      outputs.insert(outputs.end(), {by_v[row], by_u[row]});
      traits_.uses_velocity |= by_v[row] != Graph::zero;
    }
  }
  form.tangents = compile(outputs, 1);
  return form;
}

bool Batch::has_constant_tangents(const Form& form) const {
  const auto& leaves = form.tangents.program.leaves();
  return std::none_of(leaves.begin(), leaves.end(), [this](const Program::Leaf& leaf) {
    return leaf.op == Op::input && leaf.number < law_.side_input(0);
  });
}

void Batch::compile_switches(bool with_landmarks) {
  const bool complete = !law_.uses(Op::fmod);
  const bool steep = law_.uses(Op::tempered_power);
  const HeldLaw held = hold_switches(law_, with_landmarks);
  switch_traits_ = {held.kinds(),   count_, complete, complete && !held.falls_back && !steep,
                    traits_.linear, steep};
  const std::vector<bool> varies = law_.graph.depending_on([](int) { return true; });
  const std::vector<bool> used = law_.graph.reachable(law_.forces);
  for (std::size_t node = 0; node < used.size(); ++node) {
    const auto& [op, operands] = law_.graph.nodes()[node];
    const bool peaks = op == Op::divide
                           ? varies[operands[1]]
                           : op == Op::power || op == Op::atan2 || op == Op::fmod || op == Op::exp;
    switch_traits_.may_peak |= used[node] && varies[node] && peaks;
  }
  if (held.kinds() == 0) return;
  held_ = compile_form(held.forces, held.next_states);
  margin_kernel_ = compile(held.margins, 1);
  switch_traits_.linear = switch_traits_.smooth && has_constant_tangents(held_);
}

void Batch::finish(bool with_landmarks) {
  threads_ = std::clamp(count_ / least_elements_per_thread, 1, threads_);
  std::vector<double> least = law_.parameters;
  for (std::size_t k = 0; k < least.size(); ++k) {
    for (const double value : parameters_[k]) least[k] = std::min(least[k], value);
  }
  const bool steep = temper_roots(law_, least);
  traits_.uses_velocity = false;
  free_ = compile_form(law_.forces, law_.next_states);
  if (free_.forces.program.cost() < least_cost_for_threads) threads_ = 1;
  if (threads_ > 1) thread_results_.assign(law_.dofs, std::vector<double>(count_));
  traits_.smooth =
      !steep && !law_.uses(Op::select) && !law_.uses(Op::absolute) && !law_.uses(Op::fmod);
  traits_.linear = traits_.smooth && has_constant_tangents(free_);
  for (const int parameter : law_.length_parameters()) {
    double& length = traits_.reference_length;
    length = std::max(length, finite_or_zero(std::abs(law_.parameters[parameter])));
    for (const double value : parameters_[parameter])
      length = std::max(length, finite_or_zero(std::abs(value)));
  }
  compile_switches(with_landmarks);
  finish_arrays();
  for (int k = 0; k < law_.dofs; ++k)
    starts_pair_.push_back(k + 1 < law_.dofs && dofs_[k].interleaves_with(dofs_[k + 1]));
}

ForceTraits Batch::traits() const {
  ForceTraits traits = traits_;
  // Only a small support is of use, and a large one takes long to sort.
  if (count_ > 1000) return traits;
  for (const DofList& dofs : dofs_) {
    for (int element = 0; element < count_; ++element) traits.support.push_back(dofs[element]);
  }
  return traits;
}

template <typename Values>
void Batch::scatter(int block, const Values& values_of, double* r) {
  const std::vector<double>& signs = form().signs;
  const int size = block_size(block);
  for (int k = 0; k < law_.dofs; ++k) {
    if (starts_pair_[k]) {
      dofs_[k].scatter_pairs(block, size, {signs[k], signs[k + 1]},
                             {values_of(k), values_of(k + 1)}, r);
      ++k;
    } else {
      dofs_[k].scatter(block, size, signs[k], values_of(k), r);
    }
  }
}

void Batch::add_force(const Point& at, VectorView r) {
  if (threads_ > 1) return add_force_on_threads(at, r.data());
  Kernel& forces = form().forces;
  for (int block = 0; block < blocks(); ++block) {
    evaluate(forces, at, block);
    scatter(
        block, [&](int k) { return forces.output(k); }, r.data());
  }
}

// Threads evaluate, and one of them adds up in the serial order: the bits are those of one thread.
void Batch::add_force_on_threads(const Point& at, double* r) {
  run_on_threads(threads_, [&](int thread) {
    for (int block = blocks() * thread / threads_; block < blocks() * (thread + 1) / threads_;
         ++block) {
      evaluate(form().forces, at, block, thread);
      for (int k = 0; k < law_.dofs; ++k) {
        std::copy_n(form().forces.output(k, thread), block_size(block),
                    &thread_results_[k][start_of(block)]);
      }
    }
  });
  for (int block = 0; block < blocks(); ++block) {
    scatter(
        block, [&](int k) { return &thread_results_[k][start_of(block)]; }, r);
  }
}

bool Batch::add_tangents(const Point& at, Tangents& tangents) {
  for (int block = 0; block < blocks(); ++block) {
    evaluate(form().tangents, at, block);
    std::size_t output = 0;
    for (const auto& [row, column] : form().tangent_entries) {
      const double* by_v = form().tangents.output(output++);
      const double* by_u = form().tangents.output(output++);
      const int* rows = &dofs_[row][start_of(block)];
      const int* columns = &dofs_[column][start_of(block)];
      for (int i = 0, size = block_size(block); i < size; ++i) {
        tangents.add(rows[i], columns[i], finite_or_zero(by_v[i]), finite_or_zero(by_u[i]));
      }
    }
  }
  return true;
}

Vector Batch::initial_history() const {
  Vector history(initial_states_.size() * count_);
  double* place = history.data();
  for (const auto& values : initial_states_) place = std::copy(values.begin(), values.end(), place);
  return history;
}

void Batch::next_history(const Point& at, VectorView next) {
  for (int block = 0; block < blocks(); ++block) {
    evaluate(form().history, at, block);
    for (std::size_t state = 0; state < initial_states_.size(); ++state) {
      std::copy_n(form().history.output(state), block_size(block),
                  next.data() + state * count_ + start_of(block));
    }
  }
}

void Batch::find_margins(const Point& at, const double* a, double dt, const Margins& result) {
  accelerations_ = a;
  dt_ = dt;
  for (int block = 0; block < blocks(); ++block) {
    evaluate(margin_kernel_, at, block);
    std::size_t output = 0;
    for (double* target : {result.values, result.rates}) {
      for (Index kind = 0; kind < switch_traits_.kinds; ++kind) {
        std::copy_n(margin_kernel_.output(output++), block_size(block),
                    target + kind * count_ + start_of(block));
      }
    }
  }
}

}  // namespace suci::lua
