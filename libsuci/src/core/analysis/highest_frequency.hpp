#pragma once

#include "core/model/system.hpp"

namespace suci {

/// The largest eigenvalue of K x = lambda M x over the free DOFs, with the massless motions
/// condensed out. K is the symmetric part of `matrix`, plus U U' for a `factor` U. The value comes
/// from below, within about 0.2 %.
double largest_eigenvalue(const System& system, const SparseMatrix& matrix,
                          const Eigen::MatrixXd& factor = {});

}  // namespace suci
