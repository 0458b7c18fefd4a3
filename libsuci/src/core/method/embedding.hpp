#pragma once

#include <vector>

#include "suci/internal/methods.hpp"

namespace suci {

/// Weights of order 1, 2, 3, 3, 4 for the SUCIn tableaus with 2 to 6 stages. They stay bounded at
/// infinite frequency, so the estimate needs no filter.
std::vector<double> embedded_weights(const Tableau& tableau);

}  // namespace suci
