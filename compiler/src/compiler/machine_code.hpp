#pragma once

#include <memory>

#include "compiler/assembler.hpp"

namespace suci::compiler {

/// The widest that this build and processor have, unless SUCI_MACHINE_CODE asks for less.
InstructionSet usable_instruction_set();

/// The stretches of some listings, in executable memory. They share it, since the system takes
/// longer to provide a page than a small listing takes to assemble.
class MachineCode {
 public:
  /// The entry of each stretch, or none if it cannot be translated.
  std::vector<std::size_t> add(const Listing& listing, InstructionSet instruction_set);
  /// Call once, after the last listing.
  void seal();
  /// False before that, and if the system refuses such memory.
  bool can_run() const { return memory_ != nullptr; }

  void run(std::size_t entry, Workspace& workspace, int count) const {
    reinterpret_cast<StretchFunction*>(memory_.get() + entry)(
        workspace.slots.data(), workspace.own(0), sizeof(double) * count);
  }

 private:
  std::vector<std::uint8_t> bytes_;
  std::shared_ptr<std::uint8_t> memory_;
};

}  // namespace suci::compiler
