#include "core/analysis/highest_frequency.hpp"

#include <Eigen/Eigenvalues>

#include "core/linear/linear_solver.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

constexpr Index most_lanczos_steps = 40;

// Solves with a matrix for the motions that the columns of a basis span.
class PartSolver {
 public:
  PartSolver(const SparseMatrix& matrix, const SparseMatrix& basis) : basis_(basis) {
    require(basis.cols() == 0 || solver_.factorize(basis.transpose() * matrix * basis),
            "a part of the mass or stiffness is singular");
  }

  Vector solve(const Vector& force) {
    if (basis_.cols() == 0) return Vector::Zero(force.size());
    Vector local = basis_.transpose() * force;
    solver_.solve(local);
    return basis_ * local;
  }

 private:
  SparseMatrix basis_;
  LinearSolver solver_;
};

}  // namespace

// Lanczos' method in the inner product of M. Each vector is kept as a shape x and as its force M x.
double largest_eigenvalue(const System& system, const SparseMatrix& matrix,
                          const Eigen::MatrixXd& factor) {
  const std::vector<Index> dofs = system.dofs_with_mass();
  PartSolver massive(system.model().mass, selection(system.size(), dofs));
  const SparseMatrix none(system.size(), 0);
  PartSolver massless(matrix, system.has_massless_dofs() ? system.massless().basis : none);
  const bool is_even = is_symmetric(matrix);
  const auto multiply = [&](const Vector& shape) {
    Vector force = matrix.transpose() * shape;
    if (!is_even) force = (force + matrix * shape) / 2;
    if (factor.cols() > 0) force += factor * (factor.transpose() * shape);
    return force;
  };
  const Index most = std::min(static_cast<Index>(dofs.size()), most_lanczos_steps);
  Vector diagonal(most), beside(most);
  Vector before = Vector::Zero(system.size());
  Vector force = irregular_weights(system.size()).cwiseProduct(system.mass_diagonal().cwiseSqrt());
  Index count = 0;
  for (; count < most; ++count) {
    Vector shape = massive.solve(force);
    const double length = beside[count] = std::sqrt(shape.dot(force));
    if (count > 0 && !(length > 1e-12 * std::abs(diagonal[count - 1]))) break;
    shape /= length;
    force /= length;
    if (system.has_massless_dofs()) shape -= massless.solve(matrix * shape);
    Vector next = multiply(shape) - length * before;
    diagonal[count] = next.dot(shape);
    next -= diagonal[count] * force;
    before = std::exchange(force, next);
  }
  if (count == 0) return 0;
  // Eigen's iteration expects entries of about unit size.
  const double scale = std::max(diagonal.head(count).lpNorm<Eigen::Infinity>(), 1e-300);
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(diagonal.head(count) / scale, beside.segment(1, count - 1) / scale,
                                Eigen::EigenvaluesOnly);
  return std::max(scale * solver.eigenvalues().maxCoeff(), 0.0);
}

}  // namespace suci
