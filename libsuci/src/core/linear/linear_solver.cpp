#include "core/linear/linear_solver.hpp"

#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

constexpr Index largest_small_matrix = 16;
constexpr Index largest_unblocked_matrix = 64;
constexpr Index widest_narrow_band = 12;

struct OwnFamily final : SolverFamily {
  LinearSolverKind choose(LinearSolverKind wanted, const SparseMatrix& matrix) const override {
    if (wanted != LinearSolverKind::automatic) return wanted;
    const Index size = matrix.rows();
    const Index width = bandwidth(matrix);
    if (width <= 1) return LinearSolverKind::tridiagonal;
    if (size <= largest_small_matrix || 2 * matrix.nonZeros() > size * size)
      return LinearSolverKind::dense;
    return width <= widest_narrow_band ? LinearSolverKind::banded : LinearSolverKind::cholesky;
  }

  std::unique_ptr<Factorization> make(LinearSolverKind kind, const SparseMatrix& matrix,
                                      int threads) const override {
    switch (kind) {
      case LinearSolverKind::tridiagonal:
        require(bandwidth(matrix) <= 1,
                "solver = tridiagonal, but the matrix couples DOFs that are ", bandwidth(matrix),
                " apart");
        return make_tridiagonal(matrix);
      case LinearSolverKind::banded: return make_banded(matrix, bandwidth(matrix));
      case LinearSolverKind::dense:
        return matrix.rows() <= largest_unblocked_matrix ? make_small_lu(matrix)
                                                         : make_dense_lu(matrix);
      case LinearSolverKind::cholesky: return make_sparse_cholesky(matrix, threads);
      default: return make_sparse_lu(matrix);
    }
  }

  std::unique_ptr<Factorization> make_definite(const SparseMatrix& pattern) const override {
    return make_sparse_cholesky(pattern);
  }
  std::unique_ptr<Factorization> make_pivoting(const SparseMatrix& pattern) const override {
    return make_pivoting_lu(pattern);
  }
  bool is_own() const override { return true; }
};

}  // namespace

const SolverFamily& own_solver_family() {
  static const OwnFamily family{};
  return family;
}

LinearSolverKind parse_solver_kind(const std::string& name) {
  const std::vector<std::string> names{"auto", "dense", "tridiagonal", "banded", "cholesky", "lu"};
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    throw InputError("unknown solver '" + name + "'" + suggestion(name, names));
  }
  return static_cast<LinearSolverKind>(found - names.begin());
}

std::unique_ptr<Factorization> LinearSolver::analyse(LinearSolverKind kind,
                                                     const SparseMatrix& matrix) {
  ++analyses_;
  return solver_family().make(kind, matrix, threads_);
}

bool LinearSolver::factorize(const SparseMatrix& matrix) {
  if (matrix.nonZeros() != entries_) {
    entries_ = matrix.nonZeros();
    chosen_ = solver_family().choose(kind_, matrix);
    current_ = nullptr;
    preferred_.reset();
    fallback_.reset();
  }
  if (chosen_ != LinearSolverKind::cholesky || is_symmetric(matrix)) {
    if (!preferred_) preferred_ = analyse(chosen_, matrix);
    current_ = preferred_.get();
    if (current_->factorize(matrix)) return true;
  }
  if (chosen_ == LinearSolverKind::dense || chosen_ == LinearSolverKind::lu) return false;
  const bool small = matrix.rows() <= largest_unblocked_matrix;
  if (!fallback_)
    fallback_ = analyse(small ? LinearSolverKind::dense : LinearSolverKind::lu, matrix);
  current_ = fallback_.get();
  return current_->factorize(matrix);
}

}  // namespace suci
