// The sparse solvers of a build without SuiteSparse.
#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>
#include <utility>

#include "core/linear/linear_solver.hpp"

namespace suci {
namespace {

template <typename Solver>
class EigenFactorization final : public Factorization {
 public:
  EigenFactorization(const SparseMatrix& pattern, std::string name)
      : name_(std::move(name)), right_side_(pattern.rows()) {
    solver_.analyzePattern(pattern);
  }

  bool factorize(const SparseMatrix& matrix) override {
    solver_.factorize(matrix);
    return solver_.info() == Eigen::Success;
  }

  void solve(double* right_side) override {
    VectorView x(right_side, right_side_.size());
    right_side_ = x;
    x = solver_.solve(right_side_);
  }

  double cost() const override { return 30; }
  std::string name() const override { return name_; }

 private:
  Solver solver_;
  std::string name_;
  Vector right_side_;
};

}  // namespace

std::unique_ptr<Factorization> make_sparse_cholesky(const SparseMatrix& pattern, int /*threads*/) {
  using Cholesky = EigenFactorization<Eigen::SimplicialLLT<SparseMatrix>>;
  return std::make_unique<Cholesky>(pattern, "sparse Cholesky (Eigen)");
}

std::unique_ptr<Factorization> make_sparse_lu(const SparseMatrix& pattern) {
  using Lu = EigenFactorization<Eigen::SparseLU<SparseMatrix>>;
  return std::make_unique<Lu>(pattern, "sparse LU (Eigen)");
}

std::unique_ptr<Factorization> make_pivoting_lu(const SparseMatrix& pattern) {
  return make_sparse_lu(pattern);
}

}  // namespace suci
