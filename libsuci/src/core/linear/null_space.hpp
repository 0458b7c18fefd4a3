#pragma once

#include "suci/internal/sparse.hpp"

namespace suci {

/// What a symmetric, positive semidefinite matrix maps to zero.
struct NullSpace {
  std::vector<Index> independent;  ///< Rows whose submatrix is regular.
  std::vector<Index> dependent;    ///< The others.
  SparseMatrix basis;  ///< A column for each dependent row, with 1 there and 0 in the other ones.
};

/// Of the submatrix with these rows and columns. The results have the whole matrix's numbering.
NullSpace null_space(const SparseMatrix& matrix, const std::vector<Index>& rows);

constexpr double least_pivot = 1e-9;  ///< With a unit diagonal.

/// The same without the basis, which may be costly.
NullSpace dependent_rows(const SparseMatrix& matrix, const std::vector<Index>& rows,
                         double least = least_pivot);

}  // namespace suci
