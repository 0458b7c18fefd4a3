#include "suci/modes.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <utility>
#ifdef SUCI_WITH_SPECTRA
#include <Spectra/MatOp/SparseSymMatProd.h>
#include <Spectra/SymGEigsSolver.h>
#endif

#include "core/analysis/stiffness_scale.hpp"
#include "core/linear/linear_solver.hpp"
#include "core/model/assembly.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/linearization.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

struct Eigenpairs {
  Vector values;
  Eigen::MatrixXd vectors;
};

// Both find the largest mu in M x = mu K x, in falling order. Turned round like this, the problem
// needs a regular K, but takes a singular M.
Eigenpairs dense_eigenpairs(const SparseMatrix& mass, const SparseMatrix& stiffness, int count,
                            bool with_vectors) {
  require(mass.rows() <= 3000, "the modes of ", mass.rows(), " DOFs need a build with Spectra");
  const Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      mass.toDense(), stiffness.toDense(),
      (with_vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly) | Eigen::Ax_lBx);
  Eigenpairs pairs{solver.eigenvalues().tail(count).reverse(), {}};
  if (with_vectors) pairs.vectors = solver.eigenvectors().rightCols(count).rowwise().reverse();
  return pairs;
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

Eigenpairs lanczos_eigenpairs(const SparseMatrix& mass, StiffnessOperator stiffness, int count,
                              Index subspace) {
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
  return {solver.eigenvalues() * scale, solver.eigenvectors()};
}

// Beside rigid modes, whose mu is larger by ten orders, Lanczos loses the others' digits. This is
// subspace iteration from its vectors, on factors with a shift of the elastic modes' size.
void refine(const SparseMatrix& mass, const SparseMatrix& stiffness, Factorization& factors,
            Index width, Eigenpairs& pairs) {
  const Index count = pairs.values.size();
  Eigen::MatrixXd basis = irregular_weights(mass.rows() * width).reshaped(mass.rows(), width);
  basis.leftCols(count) = pairs.vectors;
  for (int iteration = 0; iteration < 500; ++iteration) {
    basis = (mass * basis).eval();
    for (Index k = 0; k < width; ++k) factors.solve(basis.col(k).data());
    basis = basis.householderQr().householderQ() * Eigen::MatrixXd::Identity(mass.rows(), width);
    const Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::MatrixXd> small(
        basis.transpose() * (mass * basis), basis.transpose() * (stiffness * basis));
    basis = (basis * small.eigenvectors().rowwise().reverse()).eval();
    const Vector before = std::exchange(pairs.values, small.eigenvalues().tail(count).reverse());
    pairs.vectors = basis.leftCols(count);
    if ((before.cwiseQuotient(pairs.values).array() - 1).abs().maxCoeff() < 1e-9) return;
  }
  throw IntegrationError("the search for the lowest modes did not converge");
}
#endif

Modes find_modes(const Model& model, int count, bool with_shapes) {
  const System system(model, 1);
  std::vector<Index> dofs = system.dofs_with_mass();
  const auto modes = static_cast<Index>(dofs.size());
  require(count >= 1 && count <= modes, "mode ", count, " was asked for, but the model has ",
          modes);
  for (const Index dof : system.massless().dependent) dofs.push_back(dof);
  const SparseMatrix mass = submatrix(system.model().mass, dofs);
  SparseMatrix stiffness = submatrix(first_tangent_matrix(system, {0, 0, 1}), dofs);
  stiffness = 0.5 * (stiffness + SparseMatrix(stiffness.transpose()));

  // A small shift makes room for rigid-body modes. Rounded entries may have made them negative.
  const double typical = typical_stiffness_ratio(stiffness, mass);
  const double least_shift = typical > 0 ? 1e-10 * typical : 1;
  double shift = least_shift;
  SparseMatrix shifted = stiffness + shift * mass;
  const auto factors = solver_family().make_definite(shifted);
  while (!factors->factorize(shifted)) {
    require(
        shift < rounding_of_entries(model.stiffness) * typical,
        "the stiffness at the start is not positive definite, so the model has no natural modes");
    shifted = stiffness + (shift *= 4) * mass;
  }

  Eigenpairs inverses;
#ifdef SUCI_WITH_SPECTRA
  const Index subspace = std::min<Index>(2 * count + 20, modes);
  if (mass.rows() > 100 && subspace > count) {
    inverses = lanczos_eigenpairs(mass, {shifted, *factors}, count, subspace);
    const double last = inverses.values[count - 1];
    if (inverses.values[0] > 1e5 * last && inverses.values[0] * shift > 0.1) {
      shift = 0.01 / last;
      shifted = stiffness + shift * mass;
      factors->factorize(shifted);
      refine(mass, shifted, *factors, subspace, inverses);
    }
  }
#endif
  if (inverses.values.size() == 0) inverses = dense_eigenpairs(mass, shifted, count, with_shapes);
  // A negative eigenvalue shows how large rounding has made the rigid ones.
  const double noise = std::max(1e-5 * least_shift, -10 * (1 / inverses.values[0] - shift));
  Modes result{{}, Eigen::MatrixXd::Zero(model.dofs(), with_shapes ? count : 0)};
  for (const double inverse : inverses.values) {
    const double square = 1 / inverse - shift;
    result.frequencies.push_back(square > noise ? std::sqrt(square) : 0);
  }
  for (Index k = 0; k < result.shapes.cols(); ++k) {
    const Vector shape = inverses.vectors.col(k);
    const double sign = shape.maxCoeff() >= -(1 - 1e-6) * shape.minCoeff() ? 1 : -1;
    result.shapes.col(k)(dofs) = sign / std::sqrt(shape.dot(mass * shape)) * shape;
  }
  return result;
}

Modes modes_at_start(const Model& model, int count, bool with_shapes) {
  const OwnFloatingPoint mode;
  if (!model.mechanism && model.forces.empty()) return find_modes(model, count, with_shapes);
  const Linearization linear = linearize(model, false);
  const Index modes = count_modes(model, linear);
  require(count <= modes, "mode ", count, " was asked for, but the model has ", modes);
  return modes_of(linear, count, with_shapes);
}

}  // namespace

Modes modes_of(const Linearization& linear, int count, bool with_shapes) {
  Modes modes = find_modes(linear.model, count, with_shapes);
  for (Index k = 0; linear.internal_motion.size() > 0 && k < modes.shapes.cols(); ++k)
    modes.shapes.col(k) += linear.internal_motion * Vector(modes.shapes.col(k));
  return modes;
}

Index count_modes(const Model& model, const Linearization& linear) {
  return model.mechanism ? mobility_of(model).freedoms
                         : static_cast<Index>(System(linear.model, 1).dofs_with_mass().size());
}

std::vector<double> lowest_frequencies(const Model& model, int count) {
  return modes_at_start(model, count, false).frequencies;
}

Modes lowest_modes(const Model& model, int count) { return modes_at_start(model, count, true); }

}  // namespace suci
