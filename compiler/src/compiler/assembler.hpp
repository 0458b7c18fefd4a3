#pragma once

#include <cstdint>

#include "compiler/instructions.hpp"

namespace suci::compiler {

enum class InstructionSet { none, avx2, avx512 };

enum class SlotKind {
  own,      ///< In the workspace.
  uniform,  ///< The same, and with one value for all elements.
  lent      ///< Wherever its pointer says.
};

/// A program, of which some stretches are to become machine code.
struct Listing {
  const std::vector<Instruction>& instructions;
  const std::vector<Stretch>& stretches;
  const std::vector<SlotKind>& slots;
  const std::vector<int>& outputs;
  int length;  ///< Of the workspace.
};

/// One function of this type for each stretch. It works on whole vectors until `bytes` are covered.
using StretchFunction = void(const double* const* slots, double* own, std::size_t bytes);

/// Appends code for x86-64 that may be moved anywhere, and returns where each function starts. It
/// keeps values in registers, calls nothing and rounds as the interpreter does.
std::vector<std::size_t> assemble(const Listing& listing, InstructionSet instruction_set,
                                  std::vector<std::uint8_t>& code);

}  // namespace suci::compiler
