#include <Eigen/LU>
#include <limits>

#include "core/linear/linear_solver.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

class DenseLu final : public Factorization {
 public:
  explicit DenseLu(Index size) : matrix_(size, size), lu_(size), row_scale_(size), scaled_(size) {}

  bool factorize(const SparseMatrix& matrix) override {
    matrix_.setZero();
    for_each_entry(matrix, [this](Index i, Index j, double value) { matrix_(i, j) = value; });
    // Rows of like size keep the choice of pivots, and the test below, free of units.
    row_scale_ = matrix_.cwiseAbs().rowwise().maxCoeff().cwiseInverse();
    matrix_.array().colwise() *= row_scale_.array();
    lu_.compute(matrix_);
    for (Index j = 0; j < matrix_.cols(); ++j) {
      const double noise =
          std::numeric_limits<double>::epsilon() * matrix_.col(j).cwiseAbs().maxCoeff();
      if (!(std::abs(lu_.matrixLU()(j, j)) > 4 * noise)) return false;
    }
    return true;
  }

  void solve(double* right_side) override {
    VectorView x(right_side, scaled_.size());
    scaled_ = x.cwiseProduct(row_scale_);
    x = lu_.solve(scaled_);
  }

  double cost() const override { return 3 + static_cast<double>(scaled_.size()) / 8; }
  std::string name() const override { return "dense LU"; }

 private:
  Eigen::MatrixXd matrix_;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu_;
  Vector row_scale_;
  Vector scaled_;
};

}  // namespace

std::unique_ptr<Factorization> make_dense_lu(const SparseMatrix& pattern) {
  require(pattern.rows() <= 20'000, "solver = dense: ", pattern.rows(),
          " DOFs are too many; the limit is 20000");
  return std::make_unique<DenseLu>(pattern.rows());
}

}  // namespace suci
