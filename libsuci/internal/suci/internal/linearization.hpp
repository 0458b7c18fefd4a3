#pragma once

#include <complex>

#include "suci/diagnostic.hpp"
#include "suci/internal/evaluator.hpp"
#include "suci/modes.hpp"

// Small motions about a state: their modes, and the damping that is built on them.
namespace suci {

/// A model at rest, with a slot for each strain and multiplier after the DOFs.
struct OperatingPoint {
  State state;
  Vector history;
  Index modes = 0;  ///< How many natural modes there are, counting the internal variables of laws.
  bool has_redundant_constraints = false;
  /// Of what has been found about this point so far.
  std::vector<Diagnostic> notices{};
};

/// At u0, or at the static equilibrium under F(0). Throws IntegrationError if there is no stable
/// one.
OperatingPoint resting_point(const Model& model, bool at_equilibrium);

/// The lowest, with the Coriolis forces of a turning frame left out. On a kink, a law has the mean
/// of its two slopes, or the steeper if it has a memory: a yielded material vibrates elastically.
Modes natural_modes(const Model& model, OperatingPoint& point, int count);
/// The mass and stiffness there as a linear model, without the constraints.
Model linear_model(const Model& model, OperatingPoint& point);

struct ComplexMode {
  std::complex<double> eigenvalue;  ///< Of a conjugate pair, that with the positive imaginary part.
  Eigen::VectorXcd shape;           ///< Its largest entry, weighted by mass, is real.
  bool is_unstable = false;         ///< It grows by more than its own error.
};

struct ComplexSearch {
  bool at_equilibrium = false;
  /// Unset: all that a small model has, or the lowest 20.
  std::optional<int> count{};
  bool is_undamped = false;  ///< It keeps only the gyroscopic forces.
};

/// About the starting motion, by rising size, without the neutral motions. Throws InputError if
/// that motion is not steady.
std::vector<ComplexMode> complex_modes(const Model& model, const ComplexSearch& search);

/// The stiffness that a Rayleigh damping is not built on.
struct LeftOut {
  std::vector<const Force*> forces{};
  SparseMatrix stiffness{};  ///< A share of the linear one.
  std::vector<Index> strains{};
};

// These add damping to `damped`. It is built on `basis`, which is that model or one with other
// laws.
void add_modal_damping(Model& damped, const Model& basis, OperatingPoint& point,
                       const std::vector<double>& ratios);
/// The stiffness part acts on the rates of the strains, and leaves out the geometric stiffness, so
/// that it does not damp a rigid motion.
void add_rayleigh_damping(Model& damped, const Model& basis, OperatingPoint& point,
                          const Rayleigh& coefficients, const LeftOut& left_out = {});

}  // namespace suci
