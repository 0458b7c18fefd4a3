#include "core/analysis/stable_step.hpp"

#include <Eigen/Eigenvalues>

#include "core/model/assembly.hpp"

namespace suci {
namespace {

constexpr Index most_lanczos_steps = 40;

// Of a symmetric operator, by Lanczos' method. It comes from below, within about 0.2 %.
template <typename Multiply>
double largest_eigenvalue(Index size, const Multiply& multiply) {
  const Index most = std::min(size, most_lanczos_steps);
  Vector diagonal(most), beside(most);
  Vector before = Vector::Zero(size);
  Vector now = irregular_weights(size).normalized();
  Index count = 0;
  while (count < most) {
    Vector next = multiply(now) - (count > 0 ? beside[count - 1] : 0) * before;
    diagonal[count] = next.dot(now);
    next -= diagonal[count] * now;
    beside[count] = next.norm();
    ++count;
    if (!(beside[count - 1] > 1e-12 * std::abs(diagonal[count - 1]))) break;
    before = std::exchange(now, next / beside[count - 1]);
  }
  // Eigen's iteration expects entries of about unit size.
  const double scale = std::max(diagonal.head(count).lpNorm<Eigen::Infinity>(), 1e-300);
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(diagonal.head(count) / scale, beside.head(count - 1) / scale,
                                Eigen::EigenvaluesOnly);
  return std::max(scale * solver.eigenvalues().maxCoeff(), 0.0);
}

}  // namespace

std::string explicit_obstacle(const System& system) {
  if (system.is_mechanism()) return "constraints, strains or kinetic energies";
  if (!system.has_lumped_mass()) return "a mass that is not lumped";
  if (system.has_massless_dofs()) return "DOFs without mass";
  return system.forces().is_steep() ? "a damper of unbounded slope" : "";
}

// With a from the last step in the velocity, a mode is stable for (omega dt)^2 + 4 c dt < 4.
double stable_step(const System& system, const LawState& laws, const State& at) {
  Vector scale = system.mass_diagonal().cwiseSqrt().cwiseInverse();
  system.clear_prescribed(scale.data());
  LawState leaning = laws;
  const auto largest = [&](const MatrixWeights& weights, const Eigen::MatrixXd& factor) {
    const SparseMatrix matrix = tangent_matrix(system, leaning, weights, at);
    const bool is_even = is_symmetric(matrix);
    return largest_eigenvalue(system.size(), [&](const Vector& x) {
      const Vector shape = scale.cwiseProduct(x);
      Vector force = matrix.transpose() * shape;
      if (!is_even) force = (force + matrix * shape) / 2;
      if (factor.cols() > 0) force += factor * (factor.transpose() * shape);
      return Vector(scale.cwiseProduct(force));
    });
  };
  // On a kink, the stiffer side counts.
  double square = 0;
  for (const int lean : {1, -1}) {
    leaning.lean = system.forces().traits().smooth ? 0 : lean;
    square = std::max(square, largest({0, 0, 1}, {}));
    if (std::exchange(leaning.lean, 0) == 0) break;
  }
  const double damping = system.is_damped() ? largest({0, 1, 0}, system.model().damping_factor) : 0;
  return 2 / (damping + std::sqrt(damping * damping + square));
}

}  // namespace suci
