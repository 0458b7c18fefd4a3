#pragma once

#include "cli/command_line.hpp"

namespace suci::cli {

void add_run(const Command& program);
void add_sweep(const Command& program);
void add_fit(const Command& program);
void add_check(const Command& program);
void add_converge(const Command& program);
void add_compare(const Command& program);
void add_spectrum(const Command& program);
void add_tableau(const Command& program);

}  // namespace suci::cli
