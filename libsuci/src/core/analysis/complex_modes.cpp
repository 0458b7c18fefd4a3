#include "suci/internal/complex_modes.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

#include "core/start/consistency.hpp"
#include "suci/internal/linearization.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

using Matrix = Eigen::MatrixXd;

constexpr double shift_of_u = 1e-6;
constexpr double shift_of_v = 1e-5;
// Rounding splits a double zero by its own root.
constexpr double neutral_share = 3e-5;
constexpr double largest_wobble = 1e-2;

// The derivatives of the nearest consistent state y = (u, v), and of its rate, by the given one.
struct Slopes {
  Matrix state;
  Matrix rate;
};

Slopes differentiate(const System& system, Context& context, const State& start) {
  const Index n = system.dofs();
  const double speed = start.v.head(n).lpNorm<Eigen::Infinity>();
  Slopes slopes{Matrix::Zero(2 * n, 2 * n), Matrix::Zero(2 * n, 2 * n)};
  for (Index k = 0; k < 2 * n; ++k) {
    const double shift = k < n ? shift_of_u : shift_of_v * (speed > 0 ? speed : 1);
    for (const double h : {shift, -shift}) {
      State state = start;
      (k < n ? state.u[k] : state.v[k - n]) += h;
      context.inputs.impose(motion_of(state));
      follow_jump(system, context, start, state);
      make_consistent(system, context, state);
      slopes.state.col(k) +=
          (Vector(2 * n) << state.u.head(n), state.v.head(n)).finished() / (2 * h);
      slopes.rate.col(k) +=
          (Vector(2 * n) << state.v.head(n), state.a.head(n)).finished() / (2 * h);
    }
  }
  return slopes;
}

// x -> x q.
Eigen::Matrix4d product_with(const Eigen::Vector4d& q) {
  return (Eigen::Matrix4d() << q[0], -q[1], -q[2], -q[3], q[1], q[0], q[3], -q[2], q[2], -q[3],
          q[0], q[1], q[3], q[2], -q[1], q[0])
      .finished();
}

// A tilt that stands still in space turns in a spinning body's quaternion. Without this rate, the
// frequencies would be those that the body sees.
void stop_turning(const System& system, const State& start, Slopes& slopes) {
  if (!system.is_mechanism()) return;
  for (const Index first : system.model().mechanism->quaternions) {
    const Eigen::Vector4d q = start.u.segment<4>(first) + Eigen::Vector4d::UnitX();
    const Eigen::Matrix4d turning =
        product_with(start.v.segment<4>(first)) * product_with(q).transpose();
    for (const Index row : {first, system.dofs() + first})
      slopes.rate.middleRows(row, 4) -= Matrix(turning) * slopes.state.middleRows(row, 4);
  }
}

// The rate at which a wobbling body's spin itself changes. No slower mode has a meaning.
double unsteadiness(const System& system, const State& start) {
  double rate = 0;
  if (!system.is_mechanism()) return rate;
  for (const Index first : system.model().mechanism->quaternions) {
    const Eigen::Vector4d q = start.u.segment<4>(first) + Eigen::Vector4d::UnitX();
    const double spin = 2 * start.v.segment<4>(first).norm();
    const double change =
        2 * (product_with(q).transpose() * start.a.segment<4>(first)).tail<3>().norm();
    if (spin > 0) rate = std::max(rate, std::min(change / spin, largest_wobble * spin));
  }
  return rate;
}

void refuse_lost_modes(const Model& model, bool at_equilibrium, double neutral) {
  std::vector<double> at_rest;
  try {
    const Linearization linear = linearize(model, at_equilibrium);
    at_rest = modes_of(linear, static_cast<int>(count_modes(model, linear)), false).frequencies;
  } catch (const std::runtime_error&) {
    return;  // It may be stable only by its motion.
  }
  for (const double omega : at_rest) {
    require(omega < 1e-2 * neutral || omega > 10 * neutral,
            "the model is too stiff for complex modes: its mode at ", omega,
            " rad/s would be lost beside the highest");
  }
}

}  // namespace

std::vector<std::complex<double>> complex_modes(const Model& model, bool at_equilibrium) {
  require(model.dofs() <= most_dofs_for_complex_modes, "complex modes are found for at most ",
          most_dofs_for_complex_modes, " DOFs, and the model has ", model.dofs());
  const System system(model, 1);
  Context context(system);
  const State start = consistent_start(system, context, 1e-6, at_equilibrium, nullptr);
  Slopes slopes = differentiate(system, context, start);
  stop_turning(system, start, slopes);
  // The first is a projection, so its trace is its rank.
  const auto rank = static_cast<Index>(std::lround(slopes.state.trace()));
  if (rank == 0) return {};
  const Eigen::ColPivHouseholderQR<Matrix> range(slopes.state);
  const Matrix basis = range.householderQ() * Matrix::Identity(slopes.state.rows(), rank);
  const Eigen::EigenSolver<Matrix> solver(basis.transpose() * slopes.state * slopes.rate * basis,
                                          false);
  if (solver.info() != Eigen::Success)
    throw IntegrationError("the search for complex modes did not converge");
  std::vector<std::complex<double>> modes;
  const double largest = solver.eigenvalues().cwiseAbs().maxCoeff();
  refuse_lost_modes(model, at_equilibrium, neutral_share * largest);
  const double neutral = std::max(neutral_share * largest, unsteadiness(system, start));
  for (const std::complex<double> value : solver.eigenvalues()) {
    if (value.imag() >= 0 && std::abs(value) > neutral) modes.push_back(value);
  }
  std::sort(modes.begin(), modes.end(), [](auto a, auto b) { return std::abs(a) < std::abs(b); });
  return modes;
}

}  // namespace suci
