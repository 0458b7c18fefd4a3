#include "lua/compiler/batch.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "suci/internal/cpu.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace suci::lua {
namespace {

// Below this, waking a thread costs more than it saves.
constexpr int least_elements_per_thread = 4096;
// A cheaper law is evaluated faster than its values travel between cores.
constexpr int least_cost_for_threads = 80;

SUCI_VECTORIZED void add_scaled(int count, double sign, const double* values, double* r) {
#pragma omp simd
  for (int i = 0; i < count; ++i) r[i] += sign * values[i];
}

// An infinite slope, as of sqrt(|rate|) at rest, would stop Newton. Any finite one lets it go on.
double finite_or_zero(double value) { return std::isfinite(value) ? value : 0; }

}  // namespace

Batch::Batch(Law law, int threads)
    : law_(std::move(law)),
      threads_(threads),
      dofs_(law_.dofs),
      first_dofs_(law_.dofs),
      parameters_(law_.parameters.size()),
      initial_states_(law_.next_states.size()) {}

void Batch::add_element(const std::vector<int>& dofs, const std::vector<double>& parameters,
                        const std::vector<double>& initial_states) {
  for (std::size_t k = 0; k < dofs.size(); ++k) dofs_[k].push_back(dofs[k]);
  for (std::size_t k = 0; k < initial_states.size(); ++k)
    initial_states_[k].push_back(initial_states[k]);
  for (std::size_t k = 0; k < parameters_.size(); ++k) {
    if (parameters_[k].empty() && parameters[k] == law_.parameters[k]) continue;
    parameters_[k].resize(count_, law_.parameters[k]);
    parameters_[k].push_back(parameters[k]);
  }
  ++count_;
}

Batch::Kernel Batch::compile(const std::vector<int>& outputs, int threads) const {
  Kernel kernel{Program(law_.graph, outputs), {}};
  for (int thread = 0; thread < threads; ++thread) {
    kernel.workspaces.push_back(kernel.program.make_workspace(block_size(0), law_.parameters));
  }
  return kernel;
}

void Batch::compile_tangents() {
  std::vector<int> outputs;
  traits_.uses_velocity = false;
  for (int column = 0; column < law_.dofs; ++column) {
    const std::vector<int> by_u = law_.graph.differentiate(law_.forces, 2 * column);
    const std::vector<int> by_v = law_.graph.differentiate(law_.forces, 2 * column + 1);
    for (int row = 0; row < law_.dofs; ++row) {
      if (by_u[row] == Graph::zero && by_v[row] == Graph::zero) continue;
      tangent_entries_.push_back({row, column});
      outputs.insert(outputs.end(), {by_v[row], by_u[row]});
      traits_.uses_velocity |= by_v[row] != Graph::zero;
    }
  }
  tangent_kernel_ = compile(outputs, 1);
  const auto& leaves = tangent_kernel_.program.leaves();
  traits_.smooth = law_.is_smooth();
  traits_.linear = traits_.smooth && std::none_of(leaves.begin(), leaves.end(),
                                                  [](auto& leaf) { return leaf.op == Op::input; });
}

void Batch::finish() {
  std::vector<int> outputs;
  for (const int force : law_.forces) {
    const Node& node = law_.graph.nodes()[force];
    outputs.push_back(node.op == Op::negate ? node.operands[0] : force);
    signs_.push_back(node.op == Op::negate ? -1 : 1);
  }
  threads_ = std::clamp(count_ / least_elements_per_thread, 1, threads_);
  force_kernel_ = compile(outputs, threads_);
  if (force_kernel_.program.cost() < least_cost_for_threads) threads_ = 1;
  if (threads_ > 1) thread_results_.assign(law_.dofs, std::vector<double>(count_));
  history_kernel_ = compile(law_.next_states, 1);
  for (const int parameter : law_.length_parameters()) {
    double& length = traits_.reference_length;
    length = std::max(length, finite_or_zero(std::abs(law_.parameters[parameter])));
    for (const double value : parameters_[parameter])
      length = std::max(length, finite_or_zero(std::abs(value)));
  }
  compile_tangents();
  for (int k = 0; k < law_.dofs; ++k) {
    for (int block = 0; block < blocks(); ++block) {
      const auto first = dofs_[k].begin() + start_of(block);
      const auto last = first + block_size(block);
      const bool consecutive =
          std::adjacent_find(first, last, [](int a, int b) { return b != a + 1; }) == last;
      first_dofs_[k].push_back(consecutive ? std::optional(*first) : std::nullopt);
    }
  }
}

ForceTraits Batch::traits() const {
  ForceTraits traits = traits_;
  // Only a small support is of use, and a large one takes long to sort.
  if (count_ > 1000) return traits;
  for (const auto& dofs : dofs_)
    traits.support.insert(traits.support.end(), dofs.begin(), dofs.end());
  return traits;
}

void Batch::evaluate(const Program& program, Program::Workspace& workspace, const Point& at,
                     int block) const {
  const int start = start_of(block);
  const int size = block_size(block);
  for (const auto& [op, number, slot] : program.leaves()) {
    if (op == Op::parameter && !parameters_[number].empty())
      workspace.slots[slot] = &parameters_[number][start];
    if (op != Op::input) continue;
    if (number >= law_.state_input(0)) {
      workspace.slots[slot] =
          at.history.data() + Index{number - law_.state_input(0)} * count_ + start;
      continue;
    }
    const double* values = number % 2 == 0 ? at.u.data() : at.v.data();
    if (const auto first = first_dofs_[number / 2][block]) {
      workspace.slots[slot] = values + *first;
    } else {
      const int* dofs = &dofs_[number / 2][start];
      double* gathered = workspace.own(slot);
      for (int i = 0; i < size; ++i) gathered[i] = values[dofs[i]];
      workspace.slots[slot] = gathered;
    }
  }
  program.run(workspace, size);
}

void Batch::scatter(int local_dof, int block, const double* values, double* r) const {
  const int* dofs = &dofs_[local_dof][start_of(block)];
  const double sign = signs_[local_dof];
  const int size = block_size(block);
  if (const auto first = first_dofs_[local_dof][block])
    return add_scaled(size, sign, values, r + *first);
  for (int i = 0; i < size; ++i) r[dofs[i]] += sign * values[i];
}

void Batch::add_force(const Point& at, VectorView r) {
  if (threads_ > 1) return add_force_on_threads(at, r.data());
  Program::Workspace& workspace = force_kernel_.workspaces[0];
  for (int block = 0; block < blocks(); ++block) {
    evaluate(force_kernel_.program, workspace, at, block);
    for (int k = 0; k < law_.dofs; ++k) {
      scatter(k, block, workspace.slots[force_kernel_.program.output_slots()[k]], r.data());
    }
  }
}

// Threads evaluate, and one of them adds up in the serial order: the bits are those of one thread.
void Batch::add_force_on_threads(const Point& at, double* r) {
#ifdef _OPENMP
  const int outer_levels = omp_get_max_active_levels();
  omp_set_max_active_levels(1);
#pragma omp parallel for num_threads(threads_) schedule(static, 1)
#endif
  for (int thread = 0; thread < threads_; ++thread) {
    const FlushSubnormals flush;
    Program::Workspace& workspace = force_kernel_.workspaces[thread];
    for (int block = blocks() * thread / threads_; block < blocks() * (thread + 1) / threads_;
         ++block) {
      evaluate(force_kernel_.program, workspace, at, block);
      for (int k = 0; k < law_.dofs; ++k) {
        std::copy_n(workspace.slots[force_kernel_.program.output_slots()[k]], block_size(block),
                    &thread_results_[k][start_of(block)]);
      }
    }
  }
#ifdef _OPENMP
  omp_set_max_active_levels(outer_levels);
#endif
  for (int block = 0; block < blocks(); ++block) {
    for (int k = 0; k < law_.dofs; ++k) scatter(k, block, &thread_results_[k][start_of(block)], r);
  }
}

bool Batch::add_tangents(const Point& at, Tangents& tangents) {
  Program::Workspace& workspace = tangent_kernel_.workspaces[0];
  for (int block = 0; block < blocks(); ++block) {
    evaluate(tangent_kernel_.program, workspace, at, block);
    auto slot = tangent_kernel_.program.output_slots().begin();
    for (const auto& [row, column] : tangent_entries_) {
      const double* by_v = workspace.slots[*slot++];
      const double* by_u = workspace.slots[*slot++];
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
  Program::Workspace& workspace = history_kernel_.workspaces[0];
  for (int block = 0; block < blocks(); ++block) {
    evaluate(history_kernel_.program, workspace, at, block);
    double* place = next.data() + start_of(block);
    Index offset = 0;
    for (const int slot : history_kernel_.program.output_slots()) {
      std::copy_n(workspace.slots[slot], block_size(block), place + offset);
      offset += count_;
    }
  }
}

}  // namespace suci::lua
