#pragma once

#include <vector>

#include "suci/method.hpp"

namespace suci {

/// Weights of order 1, 2, 3, 3, 4 for the SUCIn tableaus with 2 to 6 stages. They stay bounded at
/// infinite frequency, so the estimate needs no filter.
std::vector<double> embedded_weights(const Tableau& tableau);

/// The estimate for a unit oscillation, at the step whose true error is `error`. The two differ,
/// since the estimate is of lower order and has a scale of its own. `filtered` divides by
/// 1 + (omega h)^2.
double estimate_at_error(const Tableau& tableau, double error, bool filtered);

}  // namespace suci
