#pragma once

#include "core/model/context.hpp"

namespace suci {

/// Why central differences cannot take the model, or empty if they can.
std::string explicit_obstacle(const System& system);

/// The longest step at which central differences are stable about a state. Infinite if nothing
/// limits it.
double stable_step(const System& system, const LawState& laws, const State& at);

/// The share of that which leaves a nonlinear model room to stiffen.
constexpr double safe_share_of_stable_step = 0.9;

}  // namespace suci
