#pragma once

#include <memory>
#include <string>

#include "suci/internal/outside_solver.hpp"
#include "suci/internal/settings.hpp"
#include "suci/types.hpp"

namespace suci {

/// A factorization for matrices of one pattern, which its constructor analyses.
class Factorization {
 public:
  virtual ~Factorization() = default;
  /// False if the matrix is singular, or needs pivoting that this kind does not do.
  virtual bool factorize(const SparseMatrix& matrix) = 0;
  virtual void solve(double* right_side) = 0;
  /// May give up all but four digits for speed, for a caller that iterates.
  virtual void solve_roughly(double* right_side) { solve(right_side); }
  /// About how many Newton iterations one factorization costs.
  virtual double cost() const = 0;
  /// The same for iterations with rough solves.
  virtual double rough_cost() { return cost(); }
  virtual std::string name() const = 0;
};

std::unique_ptr<Factorization> make_dense_lu(const SparseMatrix& pattern);
std::unique_ptr<Factorization> make_small_lu(const SparseMatrix& pattern);
std::unique_ptr<Factorization> make_tridiagonal(const SparseMatrix& pattern);
std::unique_ptr<Factorization> make_banded(const SparseMatrix& pattern, Index bandwidth);
// These two come from SuiteSparse, or from Eigen in a build without it.
std::unique_ptr<Factorization> make_sparse_cholesky(const SparseMatrix& pattern, int threads = 1);
std::unique_ptr<Factorization> make_sparse_lu(const SparseMatrix& pattern);
/// For a matrix with zeros on its diagonal, and pivots of any size. Only a zero pivot is singular.
std::unique_ptr<Factorization> make_pivoting_lu(const SparseMatrix& pattern);

/// Where factorizations come from: suci's own, unless the program has loaded an OutsideSolver.
class SolverFamily {
 public:
  /// The fastest kind for a matrix, unless another is wanted.
  virtual LinearSolverKind choose(LinearSolverKind wanted, const SparseMatrix& matrix) const = 0;
  virtual std::unique_ptr<Factorization> make(LinearSolverKind kind, const SparseMatrix& pattern,
                                              int threads) const = 0;
  /// Its `factorize` tells whether a symmetric matrix is positive definite.
  virtual std::unique_ptr<Factorization> make_definite(const SparseMatrix& pattern) const = 0;
  virtual std::unique_ptr<Factorization> make_pivoting(const SparseMatrix& pattern) const = 0;
  virtual bool is_own() const = 0;

 protected:
  ~SolverFamily() = default;
};

const SolverFamily& own_solver_family();
const SolverFamily& solver_family();

/// Solves with a compressed matrix whose pattern can only grow. It tries the fastest kind for the
/// structure, and turns to LU for any matrix that this kind refuses. The choice depends on that
/// matrix alone, so a resumed run makes the same one.
class LinearSolver {
 public:
  explicit LinearSolver(LinearSolverKind kind = LinearSolverKind::automatic, int threads = 1)
      : kind_(kind), threads_(threads) {}

  /// False if the matrix is singular.
  bool factorize(const SparseMatrix& matrix);
  void solve(double* right_side, bool roughly) {
    roughly ? current_->solve_roughly(right_side) : current_->solve(right_side);
  }
  void solve(Vector& right_side, bool roughly = false) { solve(right_side.data(), roughly); }
  double cost() const { return current_->cost(); }
  double rough_cost() { return current_->rough_cost(); }
  std::string name() const { return current_ != nullptr ? current_->name() : "none yet"; }
  /// Without turning to a slower kind.
  bool takes_unsymmetric() const { return chosen_ != LinearSolverKind::cholesky; }
  /// Whether the last matrix is known to be positive definite.
  bool was_definite() const {
    return chosen_ == LinearSolverKind::cholesky && current_ == preferred_.get() &&
           solver_family().is_own();
  }
  int analyses() const { return analyses_; }

 private:
  std::unique_ptr<Factorization> analyse(LinearSolverKind kind, const SparseMatrix& matrix);

  LinearSolverKind kind_;
  int threads_;
  LinearSolverKind chosen_ = LinearSolverKind::automatic;
  Index entries_ = -1;
  int analyses_ = 0;
  std::unique_ptr<Factorization> preferred_;
  std::unique_ptr<Factorization> fallback_;
  Factorization* current_ = nullptr;
};

}  // namespace suci
