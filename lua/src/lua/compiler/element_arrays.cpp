#include "lua/compiler/element_arrays.hpp"

#include "suci/internal/cpu.hpp"

namespace suci::lua {

ElementArrays::ElementArrays(Law law)
    : law_(std::move(law)),
      dofs_(law_.dofs),
      first_dofs_(law_.dofs),
      parameters_(law_.parameters.size()) {}

void ElementArrays::append(const std::vector<int>& dofs, const std::vector<double>& parameters) {
  for (std::size_t k = 0; k < dofs.size(); ++k) dofs_[k].push_back(dofs[k]);
  for (std::size_t k = 0; k < parameters_.size(); ++k) {
    if (parameters_[k].empty() && parameters[k] == law_.parameters[k]) continue;
    parameters_[k].resize(count_, law_.parameters[k]);
    parameters_[k].push_back(parameters[k]);
  }
  ++count_;
}

void ElementArrays::finish_arrays() {
  // So that a short block can read them in place.
  for (auto& values : parameters_)
    values.resize(values.empty() ? 0 : count_ + Program::short_block,
                  values.empty() ? 0 : values.back());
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

void ElementArrays::fold_shared_parameters() {
  Graph& graph = law_.graph;
  std::map<double, int> known{
      {0, Graph::zero}, {1, Graph::one}, {-1, graph.make(Op::negate, Graph::one)}};
  const std::vector<int> renamed =
      graph.rewrite(law_.forces, [&](int old, const Node& node) -> std::optional<int> {
        if (node.op != Op::parameter || !parameters_[node.operands[0]].empty()) return {};
        const double value = law_.parameters[node.operands[0]];
        return std::isnan(value) ? old : known.emplace(value, old).first->second;
      });
  for (int& node : law_.forces) node = renamed[node];
}

ElementArrays::Kernel ElementArrays::compile(const std::vector<int>& outputs, int threads) const {
  Kernel kernel{Program(law_.graph, outputs), {}};
  for (int thread = 0; thread < threads; ++thread) {
    kernel.workspaces.push_back(kernel.program.make_workspace(block_size(0), law_.parameters));
  }
  return kernel;
}

SUCI_INLINE const double* ElementArrays::input(int number, const Point& at, int block,
                                               double* spare) const {
  const int start = start_of(block);
  const int size = block_size(block);
  const auto gather = [&](const double* values, int local_dof) -> const double* {
    if (const auto first = first_dofs_[local_dof][block]) return values + *first;
    const int* dofs = &dofs_[local_dof][start];
    for (int i = 0; i < size; ++i) spare[i] = values[dofs[i]];
    return spare;
  };
  if (number < law_.state_input(0))
    return gather(number % 2 == 0 ? at.u.data() : at.v.data(), number / 2);
  if (number < law_.time_input())
    return at.history.data() + Index{number - law_.state_input(0)} * count_ + start;
  if (number >= law_.side_input(0))
    return sides_ + Index{number - law_.side_input(0)} * count_ + start;
  if (number >= law_.acceleration_input(0))
    return gather(accelerations_, number - law_.acceleration_input(0));
  std::fill_n(spare, size, number == law_.time_input() ? at.t : dt_);
  return spare;
}

void ElementArrays::evaluate(const Program& program, Program::Workspace& workspace, const Point& at,
                             int block) const {
  const int size = block_size(block);
  const bool must_copy = size > 1 && size <= Program::short_block;
  for (const auto& [op, number, slot] : program.leaves()) {
    if (op == Op::parameter && !parameters_[number].empty())
      workspace.slots[slot] = &parameters_[number][start_of(block)];
    if (op != Op::input) continue;
    double* own = workspace.own(slot);
    const double* values = input(number, at, block, own);
    if (must_copy && values != own) {
      for (int i = 0; i < Program::short_block; ++i) own[i] = values[std::min(i, size - 1)];
    }
    workspace.slots[slot] = must_copy ? own : values;
  }
  program.run(workspace, size);
}

}  // namespace suci::lua
