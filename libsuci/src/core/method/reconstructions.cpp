// DSUCIn and EG3, rebuilt from what the paper says of them.
#include <Eigen/LU>

#include "core/method/suci_family.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

Tableau empty_tableau(int stages, double rho, int order) {
  Tableau tableau;
  tableau.c = tableau.b = std::vector<double>(stages + 1);
  tableau.A.assign(stages + 1, tableau.c);
  tableau.rho = rho;
  tableau.order = tableau.linear_order = order;
  return tableau;
}

// With N = A - g I, the row z_k = b N^k ends in k zeros, so the conditions b A^k c^m = m! / (k + m
// + 1)! fix it by a Vandermonde system. Then z_k N = z_(k+1) gives each column of N.
Tableau dsuci(int stages, double rho) {
  const double g = suci_coefficients(stages, rho, {}).A[1][1];
  Tableau tableau = empty_tableau(stages, rho, stages);
  Eigen::MatrixXd z = Eigen::MatrixXd::Zero(stages, stages);
  for (int k = 0; k < stages; ++k) {
    const int size = stages - k;
    Eigen::MatrixXd powers(size, size);
    Eigen::VectorXd moments = Eigen::VectorXd::Zero(size);
    for (int m = 0; m < size; ++m) {
      for (int i = 0; i < size; ++i) powers(m, i) = std::pow((i + 1) * g, m);
      double binomial = 1;
      for (int j = 0; j <= k; binomial = binomial * (k - j) / (j + 1), ++j)
        moments[m] += binomial * std::pow(-g, k - j) * std::tgamma(m + 1) / std::tgamma(j + m + 2);
    }
    z.row(k).head(size) = powers.partialPivLu().solve(moments);
  }
  for (int j = 0; j < stages; ++j) {
    tableau.c[j + 1] = (j + 1) * g;
    tableau.b[j + 1] = z(0, j);
    tableau.A[j + 1][j + 1] = g;
    for (int i = j + 1; i < stages; ++i) {
      const int k = stages - 1 - i;
      double rest = z(k + 1, j);
      for (int known = j + 1; known < i; ++known) rest -= z(k, known) * tableau.A[known + 1][j + 1];
      tableau.A[i + 1][j + 1] = rest / z(k, i);
    }
  }
  tableau.order = 3;
  return tableau;
}

// Two steps of the theta method, of lengths beta dt, are extrapolated.
Tableau eg3(double rho) {
  constexpr double theta = 2.0 / 3;
  require(rho > std::sqrt(3.0) - 1 && rho < 1, "rho = ", rho,
          ": eg3 takes rho between 0.7321 and 1");
  Tableau tableau = empty_tableau(2, rho, 2);
  const double root = std::sqrt(rho * rho + 2 * rho - 2);
  tableau.c = {0, (2 - rho - root) / (4 * (1 - rho)), (2 - rho + root) / (4 * (1 - rho))};
  for (const int j : {1, 2}) {
    const double share = (tableau.c[3 - j] - 0.75) / (tableau.c[3 - j] - tableau.c[j]);
    tableau.A[j][0] = (1 - theta) * tableau.c[j];
    tableau.A[j][j] = theta * tableau.c[j];
    tableau.b[0] += (1 - theta) * share;
    tableau.b[j] = theta * share;
  }
  return tableau;
}

}  // namespace

std::optional<Tableau> reconstruction(const Method& method) {
  if (!is_reconstruction(method)) return {};
  const double rho = effective_rho(method);
  return method.name == "eg3" ? eg3(rho) : dsuci(method.name.back() - '0', rho);
}

}  // namespace suci
