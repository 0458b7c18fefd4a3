#pragma once

#include "compiler/instructions.hpp"

namespace suci::compiler {

/// Runs each instruction as a vector loop over `count` elements.
void interpret(const Instruction* first, const Instruction* last, Workspace& workspace, int count);

}  // namespace suci::compiler
