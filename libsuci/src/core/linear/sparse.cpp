#include "suci/internal/sparse.hpp"

#include <algorithm>
#include <cmath>

namespace suci {

SparseMatrix from_triplets(Index rows, Index columns, const Triplets& triplets) {
  SparseMatrix matrix(rows, columns);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  return matrix;
}

SparseMatrix diagonal_matrix(const Vector& diagonal) {
  SparseMatrix matrix(diagonal.size(), diagonal.size());
  matrix.setIdentity();
  matrix.coeffs() = diagonal;
  return matrix;
}

SparseMatrix selection(Index size, const std::vector<Index>& columns) {
  Triplets entries;
  for (const Index row : columns) entries.emplace_back(row, entries.size(), 1);
  return from_triplets(size, static_cast<Index>(columns.size()), entries);
}

Vector irregular_weights(Index size) {
  return Vector::NullaryExpr(
      size, [](Index i) { return std::sin(0.7 * static_cast<double>(i * i % 10007) + 1); });
}

SparseMatrix submatrix(const SparseMatrix& matrix, const std::vector<Index>& keep) {
  const int size = static_cast<int>(keep.size());
  std::vector<int> place(matrix.rows(), -1);
  for (int i = 0; i < size; ++i) place[keep[i]] = i;
  Triplets entries;
  for_each_entry(matrix, [&](Index row, Index column, double value) {
    if (place[row] < 0 || place[column] < 0) return;
    entries.emplace_back(place[row], place[column], value);
  });
  return from_triplets(size, size, entries);
}

Index bandwidth(const SparseMatrix& matrix) {
  Index width = 0;
  for_each_entry(matrix, [&](Index row, Index column, double /*value*/) {
    width = std::max(width, std::abs(row - column));
  });
  return width;
}

bool is_symmetric(const SparseMatrix& matrix) {
  const Vector scale = matrix.diagonal().cwiseAbs().cwiseSqrt();
  // Columns are visited in order, so each one's mirror images are met in order too.
  const int* starts = matrix.outerIndexPtr();
  const int* rows = matrix.innerIndexPtr();
  std::vector<int> next(starts, starts + matrix.cols());
  bool symmetric = true;
  for_each_entry(matrix, [&](Index i, Index j, double value) {
    const int end = matrix.isCompressed() ? starts[i + 1] : starts[i] + matrix.innerNonZeroPtr()[i];
    int& place = next[i];
    while (place < end && rows[place] < j) ++place;
    const double mirrored = place < end && rows[place] == j ? matrix.valuePtr()[place] : 0;
    symmetric = symmetric && std::abs(value - mirrored) <= 1e-14 * scale[i] * scale[j];
  });
  return symmetric;
}

int find_entry(const SparseMatrix& matrix, Index row, Index column) {
  const int* rows = matrix.innerIndexPtr();
  const int* end = rows + matrix.outerIndexPtr()[column + 1];
  const int* found = std::lower_bound(rows + matrix.outerIndexPtr()[column], end, row);
  return found != end && *found == row ? static_cast<int>(found - rows) : -1;
}

Index weakest_row(const SparseMatrix& matrix) {
  Index row = 0;
  Vector(matrix.diagonal()).cwiseAbs().minCoeff(&row);
  return row;
}

}  // namespace suci
