#pragma once

#include "lua/bindings/stack.hpp"
#include "lua/recording/side_effects.hpp"
#include "suci/internal/script.hpp"

// Lua functions of time, as the core's callbacks.
namespace suci::lua {

Signal make_signal(const Reference& function);

/// Where a function of time kinks or jumps within the run. Unset if it cannot be recorded.
std::optional<std::vector<double>> kinks_of(const Reference& function, const Options& options,
                                            const SideEffects& effects);

/// The event's function and action; `action` may be empty.
Event make_event(const Reference& crossing, const Reference& action);

/// For a function(t, u, v, a, multipliers, absolute a).
std::function<double(const State&)> make_output(const Reference& function,
                                                const std::vector<Load>& ground_motions);
/// For a function(t, u, v, own), where `own` lists 1 at a step's end or else 0, a strain and its
/// rate, and then the part's states before the step and after it.
std::function<double(const State&, const PartHistory&)> make_part_output(const Reference& function,
                                                                         Index strain,
                                                                         Index first_state,
                                                                         Index states);
/// For a function(t, u) that gives lines.
std::function<Picture(const State&)> make_drawing(const Reference& function);

/// u(t) with its derivatives: exact where the function can be recorded, and else fitted, with a
/// notice.
ImposedMotion make_motion(const Reference& function, const Options& options,
                          std::vector<double> breakpoints, const SideEffects& effects,
                          std::vector<std::string>& notices);

std::function<void(State&)> make_exact(const Reference& function, Index size);

}  // namespace suci::lua
