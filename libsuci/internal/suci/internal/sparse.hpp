#pragma once

#include <vector>

#include "suci/types.hpp"

namespace suci {

using Triplets = std::vector<Eigen::Triplet<double>>;

/// Calls visit(row, column, value) for every stored entry.
template <typename Visit>
void for_each_entry(const SparseMatrix& matrix, const Visit& visit) {
  for (Index column = 0; column < matrix.outerSize(); ++column) {
    for (SparseMatrix::InnerIterator entry(matrix, column); entry; ++entry) {
      visit(entry.row(), column, entry.value());
    }
  }
}

SparseMatrix from_triplets(Index rows, Index columns, const Triplets& triplets);
SparseMatrix diagonal_matrix(const Vector& diagonal);
/// The columns of the identity that `columns` lists.
SparseMatrix selection(Index size, const std::vector<Index>& columns);
/// Fixed numbers between -1 and 1 without a pattern, so that no shape is orthogonal to them.
Vector irregular_weights(Index size);
/// The rows and columns that `keep` lists.
SparseMatrix submatrix(const SparseMatrix& matrix, const std::vector<Index>& keep);
Index bandwidth(const SparseMatrix& matrix);
/// Up to rounding errors, measured against the diagonal.
bool is_symmetric(const SparseMatrix& matrix);
/// The place of an entry among a compressed matrix's values, or -1.
int find_entry(const SparseMatrix& matrix, Index row, Index column);
/// The row whose diagonal entry is smallest: the likeliest cause of a singular matrix.
Index weakest_row(const SparseMatrix& matrix);

}  // namespace suci
