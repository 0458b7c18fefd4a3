#include "core/method/suci_family.hpp"

#include <array>
#include <limits>

#include "core/method/extended.hpp"
#include "core/support/roots.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

using namespace extended;

// Rounding errors grow with the coefficients. The published nodes reach 170.
constexpr Real largest_coefficient = 1e4;

// The amplification at infinite frequency, signed so that it is rho: a Laguerre polynomial in 2/c1.
Real amplification_limit(int stages, Real c1) {
  Real term = 1;
  Real sum = 1;
  for (int k = 1; k <= stages; ++k) {
    term *= -2 / c1 * (stages - k + 1) / (k * k);
    sum += term;
  }
  return stages >= 5 ? -sum : sum;
}

Real first_node(int stages, double rho) {
  if (stages == 1) return 1;
  // From just below the node for rho = 1, rho falls as c1 grows. The branch ends at the
  // polynomial's turning point (a root of its derivative) or where stability ends.
  constexpr std::array<Real, 7> start{0, 0, 0.499L, 0.666L, 0.788L, 0.493L, 0.568L};
  constexpr std::array<Real, 7> end{
      0, 0, 1, 1.577350269L, 2.137158043L, 0.7236067977L, 0.9465367825L};
  Real low = start[stages];
  Real high = end[stages];
  const Real lowest_rho = amplification_limit(stages, high);
  require(rho >= lowest_rho, "rho = ", rho, ": suci", stages, " is stable for rho from ",
          std::ceil(static_cast<double>(lowest_rho) * 1e3) / 1e3, " to 1");
  for (int halving = 0; halving < std::numeric_limits<Real>::digits; ++halving) {
    const Real middle = (low + high) / 2;
    (amplification_limit(stages, middle) > rho ? low : high) = middle;
  }
  return (low + high) / 2;
}

// The last row of (A - g I)^k, which the linear order conditions fix through its moments.
Row last_row_of_power(const Row& c, int k) {
  const int count = static_cast<int>(c.size()) - k;
  const Real g = c[1] / 2;
  Row moments = Row::Zero(count);
  for (int j = 0; j < count; ++j) {
    Real term = 1;
    for (int m = 0; m < k; ++m) term *= -g;
    for (int m = 0; m <= k; ++m) {
      moments[j] += term;
      term *= static_cast<Real>(k - m) / (m + 1) / -g / (j + m + 1);
    }
  }
  Row row = Row::Zero(c.size());
  row.head(count) = solve(powers(c.head(count), count), moments);
  return row;
}

Matrix matrix_from_nodes(const Row& c) {
  const int stages = static_cast<int>(c.size()) - 1;
  const Real g = c[1] / 2;
  Matrix A = Matrix::Zero(c.size(), c.size());  // Holds A - g I until the end.
  A(0, 0) = -g;
  Row higher = last_row_of_power(c, stages);
  for (int r = 1; r <= stages; ++r) {
    Row lower = Row::Unit(c.size(), stages);
    if (r < stages) lower = last_row_of_power(c, stages - r);
    for (int j = 0; j < r; ++j) {
      Real rest = higher[j];
      for (int i = 0; i < r; ++i) rest -= lower[i] * A(i, j);
      A(r, j) = rest / lower[r];
    }
    higher = lower;
  }
  for (int i = 0; i <= stages; ++i) A(i, i) += g;
  return A;
}

// Moves one node so that b.(c * A c^2) = 1/15, the one fifth-order condition that the
// linear ones leave open. The search widens from the guess, and passes over poles.
bool meet_fifth_order(Row& c, Real& node) {
  const auto defect = [&](double value) {
    node = value;
    const Matrix A = matrix_from_nodes(c);
    return static_cast<double>(A.row(c.size() - 1).dot(c.cwiseProduct(A * c.cwiseAbs2())) -
                               1 / 15.0L);
  };
  const auto guess = static_cast<double>(node);
  constexpr double stride = 0.0371;
  for (int turn = 0; turn < 80; ++turn) {
    const int strides = turn % 2 == 0 ? turn / 2 : -(turn + 1) / 2;
    const double low = guess + stride * (strides - 0.5);
    if (low <= 0) continue;
    const double at_low = defect(low);
    const double at_high = defect(low + stride);
    if (!(at_low * at_high <= 0)) continue;
    const double root = find_crossing(defect, low, at_low, low + stride, at_high, 1e-15);
    if (std::abs(defect(root)) < 1e-13) return true;
  }
  node = guess;
  return false;
}

// The last free node does it for every rho in [0, 1]. Some negative ones need an earlier node.
void tune(Row& c, double rho) {
  for (Eigen::Index i = c.size() - 2; i >= 2; --i) {
    if (meet_fifth_order(c, c[i])) return;
  }
  throw InputError(text("rho = ", rho, ": suci", c.size() - 1,
                        " has no tuned nodes there; use the published ones or your own"));
}

// A host that solves g(u) = 0 at each stage has a second-order error in u, and one in v, in
// proportion to these two numbers. x and y are the periodic stage errors of v and of a.
Row joint_defects(const Row& c) {
  Matrix A = matrix_from_nodes(c);
  const Row b = A.row(c.size() - 1);
  const Row stage_errors = c.array().cube().matrix() / 6 - A * c.cwiseAbs2() / 2;
  A(0, 0) = 1;
  A(0, c.size() - 1) = -1;
  Row x = solve(A, stage_errors);
  const Real at_start = x[0];
  x.array() -= at_start;
  return (Row(2) << b.dot(c.cwiseProduct(solve(A, x))) - at_start, at_start).finished();
}

// Newton's method. Five stages move c2 and c4 to meet both conditions, and four c3 for the first.
void suit_joints(Row& c) {
  const auto moved = c.size() == 6 ? std::vector<int>{2, 4} : std::vector<int>{3};
  constexpr Real probe = 1e-8L;
  for (int iteration = 0; iteration < 10; ++iteration) {
    const auto count = static_cast<Eigen::Index>(moved.size());
    const Row defects = joint_defects(c).head(count);
    Matrix slopes(count, count);
    for (Eigen::Index j = 0; j < count; ++j)
      slopes.col(j) =
          (joint_defects(c + probe * Row::Unit(c.size(), moved[j])).head(count) - defects) / probe;
    c(moved) -= solve(slopes, defects);
  }
}

std::vector<Real> free_nodes(int stages, double rho, Real c1, const Nodes& nodes) {
  const int count = std::max(stages - 2, 0);
  if (nodes.kind == Nodes::Kind::custom) {
    require(static_cast<int>(nodes.values.size()) == count, "nodes: suci", stages, " has ", count,
            " free nodes, but the list has ", nodes.values.size());
    for (const double node : nodes.values) require_positive("nodes: a node", node);
    return {nodes.values.begin(), nodes.values.end()};
  }
  if (nodes.kind == Nodes::Kind::joints) {
    require(has_joint_nodes(stages, rho),
            "nodes = joints: suci4 has them for rho from 0 to 0.3, and suci5 from 0 to 0.45; this "
            "is suci",
            stages, " with rho = ", rho);
    // The nodes that change with rho are guesses for suit_joints.
    if (stages == 4) return {0.558, 0.8716 + 0.34 * rho};
    return {0.7366 - 0.22 * rho, 0.9 + 0.1 * rho, 0.236 - 0.46 * rho};
  }
  if (nodes.kind == Nodes::Kind::published) {
    if (stages == 3) return {(3 + std::sqrt(3.0L)) * c1 / 3};
    std::vector<Real> multiples;
    for (int i = 2; i < stages; ++i) multiples.push_back(i * c1);
    return multiples;
  }
  // With 5 and 6 stages, the last entry is a guess for meet_fifth_order.
  if (stages == 3) return {0.55};
  if (stages == 4) return {0.70, 0.625};
  if (stages == 5) return {1.03, 0.67, 0.15};
  if (stages == 6 && rho <= 0.75) return {0.32 - 0.075 * rho, 0.44, 1.35, 1.25};
  if (stages == 6) return {0.22, 0.44, 1.33, 1.15};
  return {};
}

}  // namespace

// Near 0.35, suci4's third node meets its first. Near 0.5, suci5's fourth turns negative.
bool has_joint_nodes(int stages, double rho) {
  return rho >= 0 && ((stages == 4 && rho <= 0.3) || (stages == 5 && rho <= 0.45));
}

Tableau suci_coefficients(int stages, double rho, const Nodes& nodes) {
  require(rho >= -1 && rho <= 1, "rho = ", rho,
          ": it must lie between 0 (most damping) and 1 (none)");
  Row c = Row::Ones(stages + 1);
  c[0] = 0;
  c[1] = first_node(stages, rho);
  const std::vector<Real> others = free_nodes(stages, rho, c[1], nodes);
  std::copy(others.begin(), others.end(), c.begin() + 2);
  if (stages >= 5 && nodes.kind == Nodes::Kind::tuned) tune(c, rho);
  if (nodes.kind == Nodes::Kind::joints) suit_joints(c);

  const Matrix A = matrix_from_nodes(c);
  require((A.array().abs() <= largest_coefficient).all(), "nodes: with rho = ", rho,
          " and c1 = ", static_cast<double>(c[1]), " they make the coefficients of suci", stages,
          " blow up; keep the nodes apart from each other, from 0 and from c1");
  Tableau tableau;
  tableau.rho = stages == 1 ? 1 : rho;
  tableau.c = narrow(c);
  for (const auto& row : A.rowwise()) tableau.A.push_back(narrow(row));
  return tableau;
}

}  // namespace suci
