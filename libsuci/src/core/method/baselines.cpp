#include "core/method/baselines.hpp"

#include "core/method/extended.hpp"
#include "core/method/suci_family.hpp"
#include "suci/internal/text.hpp"

namespace suci {

namespace {

// Noh and Bathe's weight of the inner stage.
double inner_weight(double rho, double split) { return (rho + 1) / (2 * split * (rho - 1) + 4); }

Tableau two_sub_steps(double rho, double split, double last_weight) {
  const double q1 = inner_weight(rho, split);
  Tableau tableau;
  tableau.rho = rho;
  tableau.c = {0, split, 1};
  tableau.A = {{0, 0, 0}, {split / 2, split / 2, 0}, {(split - 1) * q1 + 0.5, q1, last_weight}};
  return tableau;
}

}  // namespace

// At the splitting ratio that gives both sub-steps one matrix.
Tableau bathe(double rho) {
  const double split = 2 / (2 + std::sqrt(2 + 2 * rho));
  return two_sub_steps(rho, split, split / 2);
}

// Three trapezoidal sub-steps, of which the middle one goes backwards.
Tableau tarnow_simo() {
  const double outer = 0.5 / (2 - std::cbrt(2.0));
  const double inner = 0.5 - 2 * outer;
  Tableau tableau;
  tableau.rho = 1;
  tableau.c = {0, 2 * outer, 1 - 2 * outer, 1};
  tableau.A = {{0, 0, 0, 0},
               {outer, outer, 0, 0},
               {outer, outer + inner, inner, 0},
               {outer, outer + inner, outer + inner, outer}};
  return tableau;
}

// At the splitting ratio that gives third order.
Tableau third_order_bathe(double rho) {
  require(rho > -1 && rho <= 1 - std::sqrt(3.0) + 1e-12, "rho = ", rho,
          ": bathe3 takes rho above -1, up to -0.7321");
  const double split =
      (2 + rho - std::sqrt(std::max(rho * rho - 2 * rho - 2, 0.0))) / (3 * (1 + rho));
  return two_sub_steps(rho, split, 0.5 - split * inner_weight(rho, split));
}

// Trapezoidal sub-steps of SUCIn's length, and a last stage that meets the linear order conditions.
Tableau mssth(int stages, double rho) {
  const double g = suci_coefficients(stages, rho, {Nodes::Kind::published, {}}).A[1][1];
  Tableau tableau;
  tableau.rho = rho;
  tableau.A.assign(stages + 1, std::vector<double>(stages + 1, 0));
  for (int i = 0; i < stages; ++i) {
    tableau.c.push_back(2 * g * i);
    for (int j = 0; i > 0 && j <= i; ++j) tableau.A[i][j] = j == 0 || j == i ? g : 2 * g;
  }
  tableau.c.push_back(1);
  const extended::Matrix A = extended::widen(tableau.A);
  extended::Matrix conditions(stages, stages);
  extended::Row targets(stages);
  extended::Row powers = extended::Row::Ones(stages + 1);
  extended::Real factorial = 1;
  for (int k = 1; k <= stages; factorial *= k++) {
    conditions.row(k - 1) = powers.head(stages);
    targets[k - 1] = (1.0L / k - g) / factorial;
    powers = A * powers;
  }
  const extended::Row weights = extended::solve(conditions, targets);
  std::copy(weights.begin(), weights.end(), tableau.A[stages].begin());
  tableau.A[stages][stages] = g;
  return tableau;
}

}  // namespace suci
