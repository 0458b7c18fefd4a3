#include "core/method/extended.hpp"

#include <Eigen/LU>
#include <Eigen/QR>

namespace suci::extended {

Row widen(const std::vector<double>& row) {
  return Eigen::VectorXd::Map(row.data(), static_cast<Eigen::Index>(row.size())).cast<Real>();
}

Matrix widen(const std::vector<std::vector<double>>& rows) {
  Matrix result(rows.size(), rows.size());
  for (Eigen::Index i = 0; i < result.rows(); ++i) result.row(i) = widen(rows[i]);
  return result;
}

std::vector<double> narrow(const Row& row) { return {row.begin(), row.end()}; }

Matrix powers(const Row& x, Eigen::Index count) {
  Matrix result = Matrix::Ones(count, x.size());
  for (Eigen::Index k = 1; k < count; ++k)
    result.row(k) = result.row(k - 1).cwiseProduct(x.transpose());
  return result;
}

Row solve(const Matrix& rows, const Row& right) {
  return Eigen::HouseholderQR<Matrix>(rows.transpose()).transpose().solve(right);
}

Matrix inverse(const Matrix& square) { return square.partialPivLu().inverse(); }

Matrix orthonormal(const Matrix& columns) { return columns.householderQr().householderQ(); }

}  // namespace suci::extended
