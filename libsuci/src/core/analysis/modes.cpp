#include "suci/modes.hpp"

#include <Eigen/Eigenvalues>
#ifdef SUCI_WITH_SPECTRA
#include <Spectra/MatOp/SparseSymMatProd.h>
#include <Spectra/SymGEigsSolver.h>
#endif

#include "core/linear/linear_solver.hpp"
#include "core/model/assembly.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// Both find the largest mu in M x = mu K x, in falling order. Turned round like this, the problem
// needs a regular K, but takes a singular M.
Eigen::VectorXd dense_eigenvalues(const SparseMatrix& mass, const SparseMatrix& stiffness,
                                  int count) {
  require(mass.rows() <= 3000, "the modes of ", mass.rows(), " DOFs need a build with Spectra");
  const Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      mass.toDense(), stiffness.toDense(), Eigen::EigenvaluesOnly | Eigen::Ax_lBx);
  return solver.eigenvalues().reverse().head(count);
}

#ifdef SUCI_WITH_SPECTRA
struct StiffnessOperator {
  using Scalar = double;
  const SparseMatrix& matrix;
  Factorization& factors;

  Index rows() const { return matrix.rows(); }
  void perform_op(const double* x, double* y) const {
    VectorView(y, rows()).noalias() = matrix * ConstVectorView(x, rows());
  }
  void solve(const double* x, double* y) const {
    std::copy_n(x, rows(), y);
    factors.solve(y);
  }
};

Eigen::VectorXd lanczos_eigenvalues(const SparseMatrix& mass, StiffnessOperator stiffness,
                                    int count, Index subspace) {
  // Spectra's tolerance has an absolute floor, so bring the eigenvalues near 1, whatever the units.
  Vector shape = mass * Vector::Ones(mass.rows());
  stiffness.factors.solve(shape.data());
  const double scale = shape.dot(mass * shape) / shape.dot(stiffness.matrix * shape);
  const SparseMatrix scaled = mass / scale;
  Spectra::SparseSymMatProd<double> product(scaled);
  Spectra::SymGEigsSolver<decltype(product), StiffnessOperator, Spectra::GEigsMode::RegularInverse>
      solver(product, stiffness, count, subspace);
  solver.init();
  solver.compute(Spectra::SortRule::LargestAlge);
  if (solver.info() != Spectra::CompInfo::Successful) {
    throw IntegrationError("the search for the lowest modes did not converge");
  }
  return solver.eigenvalues() * scale;
}
#endif

}  // namespace

std::vector<double> lowest_frequencies(const Model& model, int count) {
  if (model.mechanism) {
    const Index freedoms = mobility_of(model).freedoms;
    require(count <= freedoms, "mode ", count, " was asked for, but the model has ", freedoms);
    return lowest_frequencies(linearized(model, false), count);
  }
  System system(model, 1);
  std::vector<Index> dofs = system.dofs_with_mass();
  const auto modes = static_cast<Index>(dofs.size());
  require(count >= 1 && count <= modes, "mode ", count, " was asked for, but the model has ",
          modes);
  for (const Index dof : system.massless().dependent) dofs.push_back(dof);
  const SparseMatrix mass = submatrix(system.model().mass, dofs);
  SparseMatrix stiffness = submatrix(tangent_matrix(system, {0, 0, 1}, system.given_state()), dofs);
  stiffness = 0.5 * (stiffness + SparseMatrix(stiffness.transpose()));

  // A small shift makes room for rigid-body modes.
  const double ratio = stiffness.diagonal().cwiseAbs().sum() / mass.diagonal().sum();
  const double shift = ratio > 0 ? 1e-10 * ratio : 1;
  stiffness += shift * mass;
  const auto factors = make_sparse_cholesky(stiffness);
  require(factors->factorize(stiffness),
          "the stiffness at the start is not positive definite, so the model has no natural modes");

  Eigen::VectorXd inverses;
#ifdef SUCI_WITH_SPECTRA
  const Index subspace = std::min<Index>(2 * count + 20, modes);
  if (mass.rows() > 100 && subspace > count) {
    inverses = lanczos_eigenvalues(mass, {stiffness, *factors}, count, subspace);
  }
#endif
  if (inverses.size() == 0) inverses = dense_eigenvalues(mass, stiffness, count);
  std::vector<double> frequencies;
  for (const double inverse : inverses) {
    const double square = 1 / inverse - shift;
    frequencies.push_back(square > 1e-5 * shift ? std::sqrt(square) : 0);
  }
  return frequencies;
}

Rayleigh rayleigh_from_ratio(double ratio, double omega1, double omega2) {
  require(ratio >= 0 && std::isfinite(ratio), "the damping ratio ", ratio, " must not be negative");
  for (const double omega : {omega1, omega2}) require_positive("a Rayleigh frequency", omega);
  return {2 * ratio * omega1 * omega2 / (omega1 + omega2), 2 * ratio / (omega1 + omega2)};
}

void add_rayleigh_damping(Model& model, const Rayleigh& coefficients) {
  if (model.mechanism) {
    Model linear = linearized(model, false, Constraints::left_out);
    add_rayleigh_damping(linear, coefficients);
    model.damping = linear.damping;
    return;
  }
  System system(model, 1);
  model.damping +=
      tangent_matrix(system, {coefficients.mass, 0, coefficients.stiffness}, system.given_state());
}

}  // namespace suci
