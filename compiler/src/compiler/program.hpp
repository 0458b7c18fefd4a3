#pragma once

#include <functional>
#include <memory>

#include "compiler/machine_code.hpp"

namespace suci::compiler {

/// Part of a graph as a list of operations on arrays short enough to stay in the first-level cache.
class Program {
 public:
  struct Leaf {
    Op op;
    int number;
    int slot;
  };

  Program() = default;
  Program(const Graph& graph, const std::vector<int>& outputs);

  /// Adds the arithmetic to `code`, for workspaces of this length, if that can be done.
  void translate(int length, const std::function<SlotKind(const Leaf&)>& kind_of,
                 InstructionSet instruction_set, std::shared_ptr<MachineCode> code);
  /// Finds the calls whose leaves are all the same for every element. Only for whole lines.
  void share_calls(const std::function<bool(const Leaf&)>& is_same);
  bool is_translated() const { return !entries_.empty() && code_->can_run(); }

  /// Integers and parameters are filled in.
  Workspace make_workspace(int length, const std::vector<double>& parameters) const;
  /// A leaf must have whole lines of entries, unless there is one element and no machine code.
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
  std::vector<Stretch> arithmetic_;  // What the machine code does.
  std::vector<std::size_t> entries_;
  std::shared_ptr<const MachineCode> code_;
};

}  // namespace suci::compiler
