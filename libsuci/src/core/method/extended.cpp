#include "core/method/extended.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace suci::extended {

Matrix widen(const std::vector<std::vector<double>>& matrix) {
  Matrix result;
  for (const auto& row : matrix) result.emplace_back(row.begin(), row.end());
  return result;
}

Real dot(const Row& x, const Row& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), Real{0});
}

Row times(const Matrix& matrix, const Row& x) {
  Row result(matrix.size());
  for (std::size_t i = 0; i < matrix.size(); ++i) result[i] = dot(matrix[i], x);
  return result;
}

Row times(Row x, const Row& y) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] *= y[i];
  return x;
}

Row power(const Row& x, int exponent) {
  Row result(x.size(), 1);
  for (int k = 0; k < exponent; ++k) result = times(std::move(result), x);
  return result;
}

Row solve(Matrix matrix, Row right) {
  const std::size_t n = right.size();
  for (std::size_t k = 0; k < n; ++k) {
    std::size_t pivot = k;
    for (std::size_t i = k + 1; i < n; ++i) {
      if (std::abs(matrix[i][k]) > std::abs(matrix[pivot][k])) pivot = i;
    }
    std::swap(matrix[k], matrix[pivot]);
    std::swap(right[k], right[pivot]);
    for (std::size_t i = k + 1; i < n; ++i) {
      const Real factor = matrix[i][k] / matrix[k][k];
      for (std::size_t j = k + 1; j < n; ++j) matrix[i][j] -= factor * matrix[k][j];
      right[i] -= factor * right[k];
    }
  }
  for (std::size_t k = n; k-- > 0;) {
    for (std::size_t j = k + 1; j < n; ++j) right[k] -= matrix[k][j] * right[j];
    right[k] /= matrix[k][k];
  }
  return right;
}

Row shortest_solution(const Matrix& rows, const Row& right) {
  // Gram-Schmidt, twice over: normal equations would square the condition of these power bases.
  Matrix basis = rows;
  Row targets = right;
  Row result(rows[0].size(), 0);
  for (std::size_t k = 0; k < basis.size(); ++k) {
    for (std::size_t turn = 0; turn < 2 * k; ++turn) {
      const std::size_t i = turn % k;
      const Real overlap = dot(basis[k], basis[i]) / dot(basis[i], basis[i]);
      for (std::size_t j = 0; j < result.size(); ++j) basis[k][j] -= overlap * basis[i][j];
      targets[k] -= overlap * targets[i];
    }
    const Real length = targets[k] / dot(basis[k], basis[k]);
    for (std::size_t j = 0; j < result.size(); ++j) result[j] += length * basis[k][j];
  }
  return result;
}

}  // namespace suci::extended
