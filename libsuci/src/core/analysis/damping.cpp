#include "core/analysis/small_motions.hpp"
#include "suci/internal/floating_point.hpp"

namespace suci {

void add_modal_damping(Model& model, const std::vector<double>& ratios) {
  OperatingPoint point = resting_point(model, false);
  add_modal_damping(model, model, point, ratios);
}

void add_modal_damping(Model& damped, const Model& basis, OperatingPoint& point,
                       const std::vector<double>& ratios) {
  const Modes modes = natural_modes(basis, point, static_cast<int>(ratios.size()));
  const Model linear = linear_model(basis, point);
  std::vector<Index> prescribed = linear.fixed;
  for (const ImposedMotion& motion : linear.imposed) prescribed.push_back(motion.dof);
  const Index earlier = damped.damping_factor.cols();
  damped.damping_factor.conservativeResize(damped.dofs(), earlier + modes.shapes.cols());
  for (Index k = 0; k < modes.shapes.cols(); ++k) {
    require(ratios[k] >= 0 && std::isfinite(ratios[k]), "the damping ratio ", ratios[k],
            " must not be negative");
    const double omega = modes.frequencies[k];
    Vector inertia = linear.mass * modes.shapes.col(k);
    // With the mode's reactions in the supports' rows, a static deflection has no modal velocity.
    const Vector elastic = linear.stiffness * modes.shapes.col(k);
    if (omega > 0) inertia(prescribed) = elastic(prescribed) / (omega * omega);
    damped.damping_factor.col(earlier + k) = std::sqrt(2 * ratios[k] * omega) * inertia;
  }
}

Rayleigh rayleigh_from_ratio(double ratio, double omega1, double omega2) {
  require(ratio >= 0 && std::isfinite(ratio), "the damping ratio ", ratio, " must not be negative");
  for (const double omega : {omega1, omega2}) require_positive("a Rayleigh frequency", omega);
  return {2 * ratio * omega1 * omega2 / (omega1 + omega2), 2 * ratio / (omega1 + omega2)};
}

void add_rayleigh_damping(Model& model, const Rayleigh& coefficients) {
  OperatingPoint point = resting_point(model, false);
  add_rayleigh_damping(model, model, point, coefficients);
}

void add_rayleigh_damping(Model& damped, const Model& basis, OperatingPoint& point,
                          const Rayleigh& coefficients, const LeftOut& left_out) {
  const OwnFloatingPoint mode;
  SmallMotions small(basis, point, left_out);
  small.condense_internal_variables();
  const Index dofs = damped.dofs();
  damped.damping +=
      SparseMatrix(coefficients.mass * small.mass + coefficients.stiffness * small.material)
          .topLeftCorner(dofs, dofs);
  const Index strains = small.system.measures().strains();
  if (strains == 0) return;
  std::vector<double>& dampings = own_mechanism(damped).dampings;
  dampings.resize(strains);
  for (Index k = 0; k < strains; ++k)
    dampings[k] += coefficients.stiffness * small.material.coeff(dofs + k, dofs + k);
}

}  // namespace suci
