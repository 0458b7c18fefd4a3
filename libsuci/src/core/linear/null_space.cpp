#include "core/linear/null_space.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseCholesky>

#include "core/linear/linear_solver.hpp"

namespace suci {
namespace {

// Spares a regular matrix the factorization. It has a unit diagonal.
bool is_clearly_regular(const SparseMatrix& matrix) {
  if ((matrix.cwiseAbs() * Vector::Ones(matrix.rows())).maxCoeff() < 1.99) return true;
  if (matrix.rows() < 1000) return false;
  Eigen::ConjugateGradient<SparseMatrix, Eigen::Lower | Eigen::Upper, Eigen::IdentityPreconditioner>
      solver(matrix);
  solver.setTolerance(1e-6).setMaxIterations(300);
  const Vector solution = solver.solve(irregular_weights(matrix.rows()));
  return solver.info() == Eigen::Success && solution.lpNorm<Eigen::Infinity>() < 1 / least_pivot;
}

// The rows whose pivots vanish.
std::vector<bool> find_dependent(const SparseMatrix& matrix, double least) {
  std::vector<bool> dependent(matrix.rows());
  const Vector scale = matrix.diagonal().cwiseAbs().cwiseSqrt().cwiseInverse();
  SparseMatrix scaled = scale.asDiagonal() * matrix * scale.asDiagonal();
  scaled = 0.5 * (scaled + SparseMatrix(scaled.transpose()));
  if (is_clearly_regular(scaled)) return dependent;
  Eigen::SimplicialLDLT<SparseMatrix> factors;
  factors.setShift(4e-15).compute(scaled);
  if (factors.info() != Eigen::Success) return dependent;
  const Vector pivots = factors.permutationPinv() * factors.vectorD();
  for (Index row = 0; row < pivots.size(); ++row) dependent[row] = std::abs(pivots[row]) < least;
  return dependent;
}

}  // namespace

NullSpace dependent_rows(const SparseMatrix& matrix, const std::vector<Index>& rows, double least) {
  NullSpace space;
  const Vector diagonal = matrix.diagonal();
  std::vector<Index> filled;
  for (const Index row : rows) (diagonal[row] == 0 ? space.dependent : filled).push_back(row);
  const std::vector<bool> dependent = filled.empty() || bandwidth(matrix) == 0
                                          ? std::vector<bool>(filled.size())
                                          : find_dependent(submatrix(matrix, filled), least);
  for (std::size_t k = 0; k < filled.size(); ++k)
    (dependent[k] ? space.dependent : space.independent).push_back(filled[k]);
  return space;
}

NullSpace null_space(const SparseMatrix& matrix, const std::vector<Index>& rows) {
  NullSpace space = dependent_rows(matrix, rows);
  const Vector diagonal = matrix.diagonal();
  const auto empty_rows =
      static_cast<std::size_t>((diagonal(space.dependent).array() == 0).count());
  Triplets entries;
  LinearSolver solver;
  const bool solvable =
      space.dependent.size() > empty_rows && solver.factorize(submatrix(matrix, space.independent));
  for (std::size_t k = 0; k < space.dependent.size(); ++k) {
    entries.emplace_back(space.dependent[k], k, 1);
    if (k < empty_rows || !solvable) continue;
    Vector shares = Vector(matrix.col(space.dependent[k]))(space.independent);
    solver.solve(shares);
    for (Index i = 0; i < shares.size(); ++i) {
      const Index row = space.independent[i];
      if (shares[i] * shares[i] * diagonal[row] > 1e-30 * diagonal[space.dependent[k]])
        entries.emplace_back(row, k, -shares[i]);
    }
  }
  space.basis = from_triplets(matrix.rows(), static_cast<Index>(space.dependent.size()), entries);
  return space;
}

}  // namespace suci
