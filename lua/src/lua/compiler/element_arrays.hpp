#pragma once

#include "lua/compiler/dof_list.hpp"
#include "lua/compiler/law.hpp"
#include "lua/compiler/program.hpp"
#include "suci/internal/mechanism.hpp"

namespace suci::lua {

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
  };
  struct FewFeed {
    Feed::Source source;
    int offset;  // In the workspace.
    std::array<int, 4> dofs;
  };
  struct Kernel {
    Program program;
    std::vector<Feed> motion_feeds;
    std::vector<FewFeed> few_feeds;  // In their place, for a batch of four elements at most.
    std::vector<Feed> other_feeds;
    std::vector<Workspace> workspaces;  // One a thread.

    /// After `evaluate` on that thread.
    const double* output(std::size_t number, int thread = 0) const {
      return workspaces[thread].slots[program.output_slots()[number]];
    }
  };

  explicit ElementArrays(Law law);

  void append(const std::vector<int>& dofs, const std::vector<double>& parameters);
  /// Call once, after the last element.
  void finish_arrays();
  /// Folds the zeros and ones that all elements share out of the forces, and merges equal numbers.
  void fold_shared_parameters();
  Kernel compile(const std::vector<int>& outputs, int threads = 1) const;
  void evaluate(Kernel& kernel, const Point& at, int block, int thread = 0) const;

  /// Runs a kernel on every block, and calls visit(its first element, its size) after each.
  template <typename Visit>
  void run(Kernel& kernel, const Instant& at, const Visit& visit) {
    accelerations_ = at.motion.a;
    dt_ = at.piece_time;
    for (int block = 0; block < blocks(); ++block) {
      evaluate(kernel, {{at.motion.v, 0}, {at.motion.u, 0}, {nullptr, 0}, at.t}, block);
      visit(start_of(block), block_size(block));
    }
  }

  int blocks() const { return (count_ + longest_block - 1) / longest_block; }
  int block_size(int block) const { return std::min(longest_block, count_ - start_of(block)); }
  static int start_of(int block) { return block * longest_block; }

  Law law_;
  int count_ = 0;
  // These hold one list for each local DOF or parameter.
  std::vector<DofList> dofs_;
  std::vector<std::vector<double>> parameters_;  // Empty where all elements agree.
  // The inputs beyond the time.
  const double* sides_ = nullptr;
  const double* accelerations_ = nullptr;
  double dt_ = 0;

 private:
  Feed feed_of(const Program::Leaf& leaf) const;
  const double* other_values(const Feed& feed, const Point& at, int block, double* spare) const;

  // For each parameter, where a block finds its values. Equal blocks share them, which spares the
  // cache.
  std::vector<std::vector<int>> parameter_starts_;
};

}  // namespace suci::lua
