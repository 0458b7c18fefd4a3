#pragma once

#include <optional>

#include "lua/compiler/law.hpp"
#include "lua/compiler/program.hpp"
#include "suci/internal/mechanism.hpp"

namespace suci::lua {

/// The DOFs and parameters of elements whose laws have one shape, and the means to run a part of
/// that law on a block of them.
class ElementArrays {
 protected:
  struct Kernel {
    Program program;
    std::vector<Program::Workspace> workspaces;  // One a thread.

    /// After `evaluate` on the first workspace.
    const double* output(std::size_t number) const {
      return workspaces[0].slots[program.output_slots()[number]];
    }
  };

  explicit ElementArrays(Law law);

  void append(const std::vector<int>& dofs, const std::vector<double>& parameters);
  /// Call once, after the last element.
  void finish_arrays();
  /// Folds the zeros and ones that all elements share out of the forces, and merges equal numbers.
  void fold_shared_parameters();
  Kernel compile(const std::vector<int>& outputs, int threads = 1) const;
  void evaluate(const Program& program, Program::Workspace& workspace, const Point& at,
                int block) const;

  /// Runs a kernel on every block, and calls visit(element, its place in the block) after each.
  template <typename Visit>
  void run(Kernel& kernel, const Instant& at, const Visit& visit) {
    accelerations_ = at.motion.a;
    dt_ = at.piece_time;
    for (int block = 0; block < blocks(); ++block) {
      evaluate(kernel.program, kernel.workspaces[0],
               {{at.motion.v, 0}, {at.motion.u, 0}, {nullptr, 0}, at.t}, block);
      for (int i = 0; i < block_size(block); ++i) visit(start_of(block) + i, i);
    }
  }

  int blocks() const { return (count_ + Program::longest_block - 1) / Program::longest_block; }
  int block_size(int block) const {
    return std::min(Program::longest_block, count_ - start_of(block));
  }
  static int start_of(int block) { return block * Program::longest_block; }

  Law law_;
  int count_ = 0;
  // These hold one array for each local DOF or parameter.
  std::vector<std::vector<int>> dofs_;
  // By block, where its DOFs are consecutive and so need no gathering. Looking the first one up in
  // dofs_ would cost a large model a cache miss for each block.
  std::vector<std::vector<std::optional<int>>> first_dofs_;
  std::vector<std::vector<double>> parameters_;  // Empty where all elements agree.
  // The inputs beyond the time.
  const double* sides_ = nullptr;
  const double* accelerations_ = nullptr;
  double dt_ = 0;

 private:
  const double* input(int number, const Point& at, int block, double* spare) const;
};

}  // namespace suci::lua
