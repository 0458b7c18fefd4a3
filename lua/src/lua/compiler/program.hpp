#pragma once

#include <array>
#include <vector>

#include "lua/compiler/graph.hpp"

namespace suci::lua {

/// Part of a graph as a list of operations on whole arrays, one entry an element. Each operation is
/// a tight vector loop, and the arrays are short enough to stay in the first-level cache.
class Program {
 public:
  static constexpr int longest_block = 256;
  /// A block up to this length is run in full, so its slots must have that many entries.
  static constexpr int short_block = 8;

  struct Leaf {
    Op op;
    int number;
    int slot;
  };
  struct Instruction {
    Op op;
    int result;
    std::array<int, 3> operands;
  };

  /// The arrays of one thread. A leaf's slot may be pointed at the caller's own data.
  struct Workspace {
    struct alignas(64) CacheLine {
      std::array<double, 8> values;
    };
    std::size_t lines_per_slot = 0;
    std::vector<CacheLine> storage;
    std::vector<const double*> slots;

    double* own(int slot) { return reinterpret_cast<double*>(&storage[slot * lines_per_slot]); }
  };

  Program() = default;
  Program(const Graph& graph, const std::vector<int>& outputs);

  /// Integers and parameters are filled in.
  Workspace make_workspace(int length, const std::vector<double>& parameters) const;
  void run(Workspace& workspace, int count) const;
  /// The work for one element, roughly, counted in additions.
  int cost() const;

  const std::vector<Leaf>& leaves() const { return leaves_; }
  const std::vector<int>& output_slots() const { return output_slots_; }

 private:
  std::vector<Leaf> leaves_;
  std::vector<Instruction> instructions_;
  std::vector<int> output_slots_;
  int slot_count_ = 0;
};

}  // namespace suci::lua
