#pragma once

#include "cli/command_line.hpp"
#include "suci/internal/option_table.hpp"
#include "suci/internal/script.hpp"

// The table of options, as the program's flags.
namespace suci::cli {

/// Spells options as flags.
const Terms& flag_terms();

void declare_options(Command& command, OptionRow::Group group, Choices& chosen);

/// Each flag with its value, or "unset", "on" or "off".
std::map<std::string, std::string> spelt_out(const Choices& chosen);

}  // namespace suci::cli
