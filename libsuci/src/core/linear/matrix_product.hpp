#pragma once

#include <vector>

#include "suci/types.hpp"

namespace suci {

/// Products with one constant square matrix, in the form that suits its pattern.
class MatrixProduct {
 public:
  MatrixProduct(const SparseMatrix& matrix, int threads);

  /// y += matrix * x, for the matrix that this was made from.
  void add(const SparseMatrix& matrix, const double* x, double* y) const {
    if (!bounds_.empty()) add_entries(matrix, x, y);
  }

 private:
  void add_entries(const SparseMatrix& matrix, const double* x, double* y) const;

  // Thread k takes the rows from bounds_[k] up to the next. Empty rows at both ends are left out,
  // so that one spring in a long chain does not cost a pass over every DOF.
  std::vector<Index> bounds_;
  Eigen::MatrixXd band_;    // Of a diagonal or tridiagonal matrix: a column for each diagonal.
  SparseMatrix transpose_;  // Of any other, unless it is symmetric.
};

}  // namespace suci
