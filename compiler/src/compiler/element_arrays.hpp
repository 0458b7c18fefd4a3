#pragma once

#include "compiler/dof_list.hpp"
#include "compiler/program.hpp"
#include "suci/compiler/law.hpp"
#include "suci/internal/mechanism.hpp"

namespace suci::compiler {

/// The DOFs and parameters of elements whose laws have one shape, and the means to run a part of
/// that law on a block of them.
class ElementArrays {
 protected:
  /// Where a leaf gets its values.
  struct Feed {
    enum Source { u, v, a, history, sides, parameter, time, step };
    Source source;
    int number;  // Of the local DOF, state, kind of switch or parameter.
    int slot;
    int second_slot = -1;  // Of the next DOF, where the two are gathered as a pair.
  };
  struct Inputs {
    ConstMotion motion;
    double t;
    double step = 0;
    const double* history = nullptr;
    const double* sides = nullptr;
  };
  // A short batch gathers by a list, four elements at a time.
  struct ShortFeed {
    int offset;  // In the workspace.
    std::array<int, 4> dofs;
  };
  struct Kernel {
    Program program;
    std::vector<Feed> motion_feeds;
    std::array<std::vector<ShortFeed>, 3> short_feeds;  // In their place: of u, v and a.
    std::vector<Feed> other_feeds;
    std::vector<Workspace> workspaces;  // One a thread.
    std::vector<int> offsets;           // Of the outputs in `results`.
    std::vector<int> lent_outputs;      // Slots that may point at the caller's data.

    /// After `evaluate` on that thread.
    const double* output(std::size_t number, int thread = 0) const {
      return workspaces[thread].slots[program.output_slots()[number]];
    }
    /// The same for all outputs in one array.
    const double* results(int size);
  };

  explicit ElementArrays(Law law);

  void keep_curves(const Curves& curves);
  void append(const std::vector<int>& dofs, const std::vector<double>& parameters);
  /// Call once, after the last element and before the first kernel.
  void finish_arrays();
  /// Folds the zeros and ones that all elements share out of the forces, and merges equal numbers.
  void fold_shared_parameters();
  Kernel compile(const std::vector<int>& outputs, int threads = 1) const;
  /// Call once, after the last kernel. Until then, they are interpreted.
  void finish_kernels() { code_->seal(); }
  /// A null v or a in the inputs leaves undefined the outputs that read it.
  void evaluate(Kernel& kernel, const Inputs& inputs, int block, int thread = 0) const;

  /// Runs a kernel on every block, and calls visit(its first element, its size) after each.
  template <typename Visit>
  void run(Kernel& kernel, const Inputs& inputs, const Visit& visit) const {
    for (int block = 0; block < blocks(); ++block) {
      evaluate(kernel, inputs, block);
      visit(start_of(block), block_size(block));
    }
  }
  /// After `evaluate`, copies some outputs to an array that holds them one after the other.
  void copy_outputs(Kernel& kernel, int block, std::size_t first, std::size_t count,
                    double* to) const;
  /// One element's share of some outputs.
  std::vector<double> probe(Kernel& kernel, const Inputs& inputs, Index element, std::size_t first,
                            std::size_t count) const;

  int blocks() const { return (count_ + longest_block - 1) / longest_block; }
  int block_size(int block) const { return std::min(longest_block, count_ - start_of(block)); }
  static int start_of(int block) { return block * longest_block; }

  Law law_;
  int count_ = 0;
  // These hold one list for each local DOF or parameter.
  std::vector<DofList> dofs_;
  std::vector<bool> starts_pair_;                // The list interleaves with the next.
  std::vector<std::vector<double>> parameters_;  // Empty where all elements agree.

 private:
  Feed feed_of(const Program::Leaf& leaf) const;
  void pair_feeds(std::vector<Feed>& feeds) const;
  const double* other_values(const Feed& feed, const Inputs& inputs, int block,
                             double* spare) const;

  // For each parameter, where a block finds its values. Equal blocks share them, which spares the
  // cache.
  std::vector<std::vector<int>> parameter_starts_;
  std::shared_ptr<MachineCode> code_ = std::make_shared<MachineCode>();
};

}  // namespace suci::compiler
