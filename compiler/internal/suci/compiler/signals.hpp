#pragma once

#include "suci/compiler/law.hpp"
#include "suci/model.hpp"

// Recorded functions of the time, which is their input 0.
namespace suci::compiler {

/// The times from 0 to t_end at which one kinks or jumps. Interval arithmetic rules out the spans
/// between them, so a pulse of any width is found.
std::vector<double> find_kinks(Law law, double t_end, bool with_landmarks);

/// With its exact derivatives, and its kinks.
ImposedMotion compile_motion(Law law, double t_end, bool with_landmarks);

using StateFunction = std::function<double(double t, const Vector& u, const Vector& v)>;
/// A law's first force, for one that also reads some DOFs, and so has its own input for the time.
StateFunction compile_value(const Law& law, std::vector<int> dofs);

}  // namespace suci::compiler
