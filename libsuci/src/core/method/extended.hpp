#pragma once

#include <Eigen/Core>
#include <vector>

// Tableaus are built and audited in extended precision.
namespace suci::extended {

using Real = long double;
using Row = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

Row widen(const std::vector<double>& row);
Matrix widen(const std::vector<std::vector<double>>& rows);
std::vector<double> narrow(const Row& row);
/// Row k is x^k, for k below `count`.
Matrix powers(const Row& x, Eigen::Index count);
/// The shortest x with rows * x = right, which for a square matrix is the only one.
Row solve(const Matrix& rows, const Row& right);
Matrix inverse(const Matrix& square);
/// The orthonormal columns that Gram-Schmidt makes of those given.
Matrix orthonormal(const Matrix& columns);

}  // namespace suci::extended
