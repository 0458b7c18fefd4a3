#include "core/method/embedding.hpp"

#include <algorithm>
#include <array>
#include <complex>

#include "core/method/extended.hpp"

namespace suci {
namespace {

using namespace extended;

// The estimate for a mode that the step cannot resolve, as a share of the mode's amplitude.
constexpr double unresolved_share = 0.5;

// The stages of y' = z y from y = 1, as z goes to infinity.
Row stiff_stages(const Matrix& A) {
  Row y = Row::Unit(A.rows(), 0);
  for (Eigen::Index i = 1; i < A.rows(); ++i) y[i] = -A.row(i).dot(y) / A(i, i);
  return y;
}

// The estimate that the weight differences give for y' = z y.
std::complex<double> response(const Tableau& tableau, const Row& differences,
                              std::complex<double> z) {
  std::array<std::complex<double>, 7> y{};
  std::complex<double> sum;
  for (int i = 0; i < differences.size(); ++i) {
    std::complex<double> known;
    for (int j = 0; j < i; ++j) known += tableau.A[i][j] * y[j];
    y[i] = (1.0 + z * known) / (1.0 - z * tableau.A[i][i]);
    sum += static_cast<double>(differences[i]) * y[i];
  }
  return z * sum;
}

}  // namespace

std::vector<double> embedded_weights(const Tableau& tableau) {
  const Matrix A = widen(tableau.A);
  const Row c = widen(tableau.c);
  const int order = std::array{0, 0, 1, 2, 3, 3, 4}[c.size() - 1];

  // The differences from b must not disturb these conditions. Stage order 2 implies the rest.
  const Eigen::Index last = order + (order == 4 ? 2 : 1);
  Matrix conditions(last + 1, c.size());
  conditions.row(0) = stiff_stages(A);
  conditions.middleRows(1, order) = powers(c, order);
  if (order == 4) conditions.row(last - 1) = A * c.cwiseAbs2();

  // They must miss the next linear condition, or linear models would show no error.
  Row next = Row::Ones(c.size());
  for (int k = 0; k < order; ++k) next = A * next;
  conditions.row(last) = next;
  const Row differences = solve(conditions, Row::Unit(last + 1, last));

  double largest = 0;
  for (int octave = -2; octave < 12; ++octave) {
    const double frequency = std::ldexp(1.0, octave);
    largest = std::max(largest, std::abs(response(tableau, differences, {0, frequency})));
  }
  // The sign keeps the embedded method's own limit at infinite frequency within 1.
  const double limit = response(tableau, differences, -1e4).real();
  const bool same_sign = limit * stiff_stages(A)[c.size() - 1] > 1e-9;
  const double scale = (same_sign ? -1 : 1) * unresolved_share / largest;

  return narrow(A.row(c.size() - 1).transpose() + scale * differences);
}

double estimate_at_error(const Tableau& tableau, double error, bool filtered) {
  const Row b = widen(tableau.b);
  const Row differences = b - widen(tableau.embedded);
  std::complex<double> z(0, 0.01);
  const auto is_short = [&](std::complex<double> at) {
    return at.imag() < M_PI && std::abs(1.0 + response(tableau, b, at) - std::exp(at)) < error;
  };
  // By bisection, the first of the steps 0.01 * 1.1^k that errs so much.
  for (int stride = 32; stride > 0; stride /= 2) {
    if (is_short(z * std::pow(1.1, stride - 1))) z *= std::pow(1.1, stride);
  }
  return std::abs(response(tableau, differences, z)) /
         (filtered ? 1 + std::norm(z * tableau.A[1][1]) : 1);
}

}  // namespace suci
