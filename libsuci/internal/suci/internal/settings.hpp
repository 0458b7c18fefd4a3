#pragma once

#include <array>
#include <utility>

#include "suci/options.hpp"
#include "suci/types.hpp"

// The rules and names of the options and counters.
namespace suci {

constexpr Index most_dofs = 50'000'000;

inline bool is_adaptive(const Options& options) { return options.rtol || options.atol; }

/// Whether the options give a step, or a way to find one.
bool has_step(const Options& options);
/// Adaptive steps, or central differences with no dt.
bool chooses_own_steps(const Options& options);

/// Throws InputError for an option that breaks its rule.
void validate(const Options& options);

LinearSolverKind parse_solver_kind(const std::string& name);

/// The counters by name, as --stats, Lua and checkpoints spell them.
constexpr std::array<std::pair<const char*, std::int64_t Statistics::*>, 9> statistics_fields{{
    {"steps", &Statistics::steps},
    {"rejected_steps", &Statistics::rejected_steps},
    {"subdivided_steps", &Statistics::subdivided_steps},
    {"newton_iterations", &Statistics::newton_iterations},
    {"linear_solves", &Statistics::linear_solves},
    {"factorizations", &Statistics::factorizations},
    {"symbolic_analyses", &Statistics::symbolic_analyses},
    {"events", &Statistics::events},
    {"switches", &Statistics::switches},
}};

}  // namespace suci
