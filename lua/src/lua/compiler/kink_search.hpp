#pragma once

#include "lua/compiler/law.hpp"

namespace suci::lua {

/// The times from 0 to t_end at which a recorded function of time kinks or jumps. Interval
/// arithmetic rules out the spans between them, so a pulse of any width is found.
std::vector<double> find_kinks(Law law, double t_end, bool with_landmarks);

}  // namespace suci::lua
