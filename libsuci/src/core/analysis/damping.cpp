#include "core/model/assembly.hpp"
#include "suci/internal/linearization.hpp"
#include "suci/internal/text.hpp"

namespace suci {

void add_modal_damping(Model& model, const std::vector<double>& ratios) {
  add_modal_damping(model, linearize(model, false), ratios);
}

void add_modal_damping(Model& model, const Linearization& linearization,
                       const std::vector<double>& ratios) {
  const Model& linear = linearization.model;
  const Modes modes = lowest_modes(linear, static_cast<int>(ratios.size()));
  const std::vector<Index> prescribed = System(linear, 1).prescribed();
  const Index earlier = model.damping_factor.cols();
  model.damping_factor.conservativeResize(model.dofs(), earlier + modes.shapes.cols());
  for (Index k = 0; k < modes.shapes.cols(); ++k) {
    require(ratios[k] >= 0 && std::isfinite(ratios[k]), "the damping ratio ", ratios[k],
            " must not be negative");
    const double omega = modes.frequencies[k];
    Vector inertia = linear.mass * modes.shapes.col(k);
    // With the mode's reactions in the supports' rows, a static deflection has no modal velocity.
    const Vector elastic = linear.stiffness * modes.shapes.col(k);
    if (omega > 0) inertia(prescribed) = elastic(prescribed) / (omega * omega);
    model.damping_factor.col(earlier + k) = std::sqrt(2 * ratios[k] * omega) * inertia;
  }
}

Rayleigh rayleigh_from_ratio(double ratio, double omega1, double omega2) {
  require(ratio >= 0 && std::isfinite(ratio), "the damping ratio ", ratio, " must not be negative");
  for (const double omega : {omega1, omega2}) require_positive("a Rayleigh frequency", omega);
  return {2 * ratio * omega1 * omega2 / (omega1 + omega2), 2 * ratio / (omega1 + omega2)};
}

void add_rayleigh_damping(Model& model, const Rayleigh& coefficients) {
  add_rayleigh_damping(model, linearize(model, false, Constraints::left_out), coefficients);
}

void add_rayleigh_damping(Model& model, const Linearization& linear, const Rayleigh& coefficients) {
  model.damping +=
      coefficients.mass * linear.model.mass + coefficients.stiffness * linear.model.stiffness;
}

}  // namespace suci
