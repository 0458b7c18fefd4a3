#pragma once

#include <memory>

#include "compiler/assembler.hpp"

namespace suci::compiler {

/// The widest that this build and processor have, unless SUCI_MACHINE_CODE asks for less.
InstructionSet usable_instruction_set();

/// The stretches of a listing, in executable memory.
class MachineCode {
 public:
  /// Null if there is no instruction set, or the system refuses such memory.
  static std::shared_ptr<const MachineCode> make(const Listing& listing,
                                                 InstructionSet instruction_set);

  void run(std::size_t stretch, Workspace& workspace, int count) const {
    functions_[stretch](workspace.slots.data(), workspace.own(0), sizeof(double) * count);
  }

 private:
  std::shared_ptr<void> memory_;
  std::vector<StretchFunction*> functions_;
};

}  // namespace suci::compiler
