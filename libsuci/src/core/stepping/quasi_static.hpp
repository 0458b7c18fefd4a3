#pragma once

#include "core/stepping/outside_method.hpp"

namespace suci {

/// Follows the loads, supports and constraints through time, at rest, in steps of at most dt.
std::unique_ptr<OutsideMethod> make_quasi_static(const System& system, Context& context,
                                                 Statistics& statistics, const State& start,
                                                 double dt);

}  // namespace suci
