#include "compiler/element_arrays.hpp"

#include <algorithm>
#include <cstring>
#include <map>

#include "suci/internal/cpu.hpp"

namespace suci::compiler {
namespace {

// In additions a call. Less gains too little from machine code to pay for making it.
constexpr int least_work_for_machine_code = 24;
// In a longer one, runs of DOFs pay for finding them.
constexpr int longest_short_batch = 64;

}  // namespace

ElementArrays::ElementArrays(Law law)
    : law_(std::move(law)), dofs_(law_.dofs), parameters_(law_.parameters.size()) {
  law_.restore_powers();
  if (law_.paths > 1) law_.compact();
}

void ElementArrays::keep_curves(const Curves& curves) {
  for (const auto& curve : curves) {
    if (law_.curves.empty() || curve != law_.curves.back()) law_.curves.push_back(curve);
  }
}

void ElementArrays::append(const std::vector<int>& dofs, const std::vector<double>& parameters) {
  for (std::size_t k = 0; k < dofs.size(); ++k) dofs_[k].append(dofs[k]);
  for (std::size_t k = 0; k < parameters_.size(); ++k) {
    if (parameters_[k].empty() && parameters[k] == law_.parameters[k]) continue;
    parameters_[k].resize(count_, law_.parameters[k]);
    parameters_[k].push_back(parameters[k]);
  }
  ++count_;
}

void ElementArrays::finish_arrays() {
  for (DofList& dofs : dofs_) dofs.finish();
  for (int k = 0; k < law_.dofs; ++k)
    starts_pair_.push_back(k + 1 < law_.dofs && dofs_[k].interleaves_with(dofs_[k + 1]));
  for (auto& values : parameters_) {
    std::vector<int>& starts = parameter_starts_.emplace_back();
    if (values.empty()) continue;
    values.insert(values.end(), Workspace::line, double{values.back()});  // For whole lines.
    for (int block = 0; block < blocks(); ++block) {
      const bool repeats =
          block > 0 && std::memcmp(&values[start_of(block)], &values[starts.back()],
                                   sizeof(double) * block_size(block)) == 0;
      starts.push_back(repeats ? starts.back() : start_of(block));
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

ElementArrays::Feed ElementArrays::feed_of(const Program::Leaf& leaf) const {
  const auto [op, number, slot] = leaf;
  if (op == Op::parameter) return {Feed::parameter, number, slot};
  if (number < law_.state_input(0)) return {number % 2 == 0 ? Feed::u : Feed::v, number / 2, slot};
  if (number < law_.time_input()) return {Feed::history, number - law_.state_input(0), slot};
  if (number >= law_.side_input(0)) return {Feed::sides, number - law_.side_input(0), slot};
  if (number >= law_.acceleration_input(0))
    return {Feed::a, number - law_.acceleration_input(0), slot};
  return {number == law_.time_input() ? Feed::time : Feed::step, 0, slot};
}

void ElementArrays::pair_feeds(std::vector<Feed>& feeds) const {
  std::sort(feeds.begin(), feeds.end(), [](const Feed& a, const Feed& b) {
    return std::pair{a.source, a.number} < std::pair{b.source, b.number};
  });
  for (auto own = feeds.begin(); feeds.end() - own > 1; ++own) {
    if (!starts_pair_[own->number] || own[1].source != own->source ||
        own[1].number != own->number + 1)
      continue;
    own->second_slot = own[1].slot;
    feeds.erase(own + 1);
  }
}

ElementArrays::Kernel ElementArrays::compile(const std::vector<int>& outputs, int threads) const {
  Kernel kernel{Program(law_.graph, outputs), {}, {}, {}, {}, {}, {}};
  Program& program = kernel.program;
  const auto kind_of = [this](const Program::Leaf& leaf) {
    if (leaf.op != Op::input && (leaf.op != Op::parameter || parameters_[leaf.number].empty()))
      return SlotKind::uniform;
    return feed_of(leaf).source > Feed::a || count_ > longest_short_batch ? SlotKind::lent
                                                                          : SlotKind::own;
  };
  if (program.cost() * (1 + Index{count_} / Workspace::line) >= least_work_for_machine_code)
    program.translate(block_size(0), kind_of, usable_instruction_set(), code_);
  if (count_ > Workspace::line) {
    program.share_calls([&](const Program::Leaf& leaf) {
      return leaf.op == Op::input ? leaf.number == law_.time_input()
                                  : kind_of(leaf) == SlotKind::uniform;
    });
  }
  const int slot_length = Workspace::lines_for(block_size(0)) * Workspace::line;
  const std::vector<int>& output_slots = program.output_slots();
  for (const int slot : output_slots) kernel.offsets.push_back(slot * slot_length);
  for (const Program::Leaf& leaf : program.leaves()) {
    if (kind_of(leaf) == SlotKind::uniform) continue;
    const Feed feed = feed_of(leaf);
    if (kind_of(leaf) == SlotKind::lent) {
      (feed.source > Feed::a ? kernel.other_feeds : kernel.motion_feeds).push_back(feed);
      if (std::find(output_slots.begin(), output_slots.end(), feed.slot) != output_slots.end())
        kernel.lent_outputs.push_back(feed.slot);
      continue;
    }
    for (int first = 0; first < count_; first += 4) {
      ShortFeed& four = kernel.short_feeds[feed.source].emplace_back();
      four.offset = feed.slot * slot_length + first;
      for (int i = 0; i < 4; ++i)
        four.dofs[i] = dofs_[feed.number][std::min(first + i, count_ - 1)];
    }
  }
  pair_feeds(kernel.motion_feeds);
  for (int thread = 0; thread < threads; ++thread)
    kernel.workspaces.push_back(program.make_workspace(block_size(0), law_.parameters));
  return kernel;
}

SUCI_INLINE const double* ElementArrays::other_values(const Feed& feed, const Inputs& inputs,
                                                      int block, double* spare) const {
  const int size = block_size(block);
  if (feed.source == Feed::parameter)
    return &parameters_[feed.number][parameter_starts_[feed.number][block]];
  if (feed.source == Feed::time || feed.source == Feed::step) {
    std::fill_n(spare, size, feed.source == Feed::time ? inputs.t : inputs.step);
    return spare;
  }
  const double* values = (feed.source == Feed::history ? inputs.history : inputs.sides) +
                         Index{feed.number} * count_ + start_of(block);
  if (size % Workspace::line == 0) return values;
  std::copy_n(values, size, spare);
  return spare;
}

SUCI_VECTORIZED void ElementArrays::evaluate(Kernel& kernel, const Inputs& inputs, int block,
                                             int thread) const {
  Workspace& workspace = kernel.workspaces[thread];
  const int size = block_size(block);
  const std::array motion{inputs.motion.u, inputs.motion.v, inputs.motion.a};
  double* own = workspace.own(0);
  // Stored at once, since a vector that is loaded from smaller stores has to wait for them.
  for (std::size_t source = 0; source < motion.size(); ++source) {
    const double* x = motion[source];
    if (x == nullptr) continue;
    if (size <= 2) {
      for (const auto& [offset, dofs] : kernel.short_feeds[source])
        *reinterpret_cast<Two*>(own + offset) = Two{x[dofs[0]], x[dofs[1]]};
      continue;
    }
    for (const auto& [offset, dofs] : kernel.short_feeds[source])
      *reinterpret_cast<Four*>(own + offset) = Four{x[dofs[0]], x[dofs[1]], x[dofs[2]], x[dofs[3]]};
  }
  for (const auto& [source, dof, slot, second_slot] : kernel.motion_feeds) {
    double* spare = workspace.own(slot);
    if (motion[source] == nullptr) {
      workspace.slots[slot] = spare;
    } else if (second_slot >= 0) {
      dofs_[dof].gather_pairs(block, size, motion[source], spare, workspace.own(second_slot));
    } else {
      workspace.slots[slot] = dofs_[dof].gather(block, size, motion[source], spare);
    }
  }
  for (const Feed& feed : kernel.other_feeds)
    workspace.slots[feed.slot] = other_values(feed, inputs, block, workspace.own(feed.slot));
  kernel.program.run(workspace, size);
}

const double* ElementArrays::Kernel::results(int size) {
  Workspace& workspace = workspaces[0];
  for (const int slot : lent_outputs) {
    if (workspace.slots[slot] != workspace.own(slot))
      std::copy_n(workspace.slots[slot], size, workspace.own(slot));
  }
  return workspace.own(0);
}

void ElementArrays::copy_outputs(Kernel& kernel, int block, std::size_t first, std::size_t count,
                                 double* to) const {
  for (std::size_t k = 0; k < count; ++k)
    std::copy_n(kernel.output(first + k), block_size(block), to + k * count_ + start_of(block));
}

std::vector<double> ElementArrays::probe(Kernel& kernel, const Inputs& inputs, Index element,
                                         std::size_t first, std::size_t count) const {
  evaluate(kernel, inputs, static_cast<int>(element / longest_block));
  std::vector<double> values(count);
  for (std::size_t k = 0; k < count; ++k)
    values[k] = kernel.output(first + k)[element % longest_block];
  return values;
}

}  // namespace suci::compiler
