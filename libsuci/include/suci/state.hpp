#pragma once

#include <map>
#include <string>
#include <vector>

#include "suci/types.hpp"

namespace suci {

struct State {
  double t = 0;
  Vector u;
  Vector v;
  Vector a;
  /// One for each constraint, with the sign of M a + R + G' multipliers = F.
  Vector multipliers{};
  Vector strains{};
  Vector strain_rates{};
};

/// All that an integrator needs to go on exactly as it would have. Treat it as opaque.
using Snapshot = std::map<std::string, std::vector<double>>;

}  // namespace suci
