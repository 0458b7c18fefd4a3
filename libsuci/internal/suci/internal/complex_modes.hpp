#pragma once

#include <complex>
#include <vector>

#include "suci/model.hpp"

namespace suci {

/// The search is dense, and differences the whole model.
constexpr Index most_dofs_for_complex_modes = 300;

/// The eigenvalues of small departures from the starting motion, with damping and spin, by rising
/// size. Of a conjugate pair, that with the positive imaginary part. Neutral motions are left out.
std::vector<std::complex<double>> complex_modes(const Model& model, bool at_equilibrium);

/// Whether a mode grows by more than the differences' error.
inline bool is_unstable(std::complex<double> eigenvalue) {
  return eigenvalue.real() > 1e-6 * std::abs(eigenvalue);
}

}  // namespace suci
