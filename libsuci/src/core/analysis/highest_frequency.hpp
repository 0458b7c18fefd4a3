#pragma once

#include "core/model/system.hpp"

namespace suci {

/// The highest finite natural frequency at u0, in radians per unit of time. It comes from below,
/// and may be about 1 % short where the highest modes lie close together.
double highest_frequency(const System& system);

}  // namespace suci
