#pragma once

#include "suci/types.hpp"

namespace suci {

/// The trace of K over that of M, without the DOFs that a huge diagonal entry holds in place.
double typical_stiffness_ratio(const SparseMatrix& stiffness, const SparseMatrix& mass);

/// The relative error of entries that were written with 4 to 11 digits; 0 for any others.
double rounding_of_entries(const SparseMatrix& matrix);

}  // namespace suci
