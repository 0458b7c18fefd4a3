#pragma once

#include <vector>

namespace suci {

using Coefficients = std::vector<std::vector<double>>;

/// The order of the Runge-Kutta method (A, weights) on any smooth problem, up to 8, from the
/// conditions of all rooted trees. It shares nothing with the code that builds tableaus.
int nonlinear_order(const Coefficients& A, const std::vector<double>& weights);

/// Its order on linear problems with constant coefficients and a smooth load.
int linear_order(const Coefficients& A, const std::vector<double>& weights);

}  // namespace suci
