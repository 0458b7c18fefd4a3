#pragma once

#include <cstddef>

namespace suci {

/// A Cholesky factor in CHOLMOD's supernodal form. Each supernode is a dense block by columns,
/// whose first rows are its own columns.
struct Supernodes {
  std::size_t count;
  const int* first_columns;
  const int* row_starts;
  const int* value_starts;
  const int* rows;
  const double* values;
};

/// Solves L L' x = x. `work` holds the tallest supernode. For one right side this beats CHOLMOD's
/// own solve, which makes two BLAS calls for each of many small blocks.
void substitute(const Supernodes& factor, double* x, double* work);

}  // namespace suci
