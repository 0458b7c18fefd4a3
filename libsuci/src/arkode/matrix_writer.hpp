#pragma once

#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "suci/internal/text.hpp"
#include "suci/types.hpp"

namespace suci::arkode {

/// Fills a dense, band or CSC matrix, column by column.
class MatrixWriter {
 public:
  MatrixWriter(SUNMatrix matrix, Index size) : matrix_(matrix) {
    require(matrix != nullptr, "the matrix is NULL");
    kind_ = SUNMatGetID(matrix);
    require(kind_ == SUNMATRIX_DENSE || kind_ == SUNMATRIX_BAND ||
                (kind_ == SUNMATRIX_SPARSE && SM_SPARSETYPE_S(matrix) == CSC_MAT),
            "the matrix must be dense, band, or sparse by columns");
    const auto* sizes = static_cast<const sunindextype*>(matrix->content);
    require(sizes[0] == size && sizes[1] == size, "the matrix is ", sizes[0], " by ", sizes[1],
            ", but ", size, " rows are needed");
    SUNMatZero(matrix);
  }

  void put(Index row, double value) {
    if (kind_ == SUNMATRIX_DENSE) {
      SM_ELEMENT_D(matrix_, row, column_) = value;
    } else if (kind_ == SUNMATRIX_BAND) {
      const bool inside =
          row - column_ <= SM_LBAND_B(matrix_) && column_ - row <= SM_UBAND_B(matrix_);
      require(inside || value == 0, "the matrix's band is too narrow for row ", row + 1,
              ", column ", column_ + 1);
      if (inside) SM_ELEMENT_B(matrix_, row, column_) = value;
    } else {
      require(count_ < SM_NNZ_S(matrix_), "the sparse matrix has room for only ", count_,
              " entries");
      SM_INDEXVALS_S(matrix_)[count_] = static_cast<sunindextype>(row);
      SM_DATA_S(matrix_)[count_++] = value;
    }
  }

  void end_column() {
    ++column_;
    if (kind_ == SUNMATRIX_SPARSE) SM_INDEXPTRS_S(matrix_)[column_] = count_;
  }

 private:
  SUNMatrix matrix_;
  SUNMatrix_ID kind_;
  Index column_ = 0;
  sunindextype count_ = 0;
};

}  // namespace suci::arkode
