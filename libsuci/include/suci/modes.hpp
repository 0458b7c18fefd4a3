#pragma once

#include <vector>

#include "suci/model.hpp"

namespace suci {

/// The lowest natural frequencies, in radians per unit of time, from the stiffness at u0.
SUCI_EXPORT std::vector<double> lowest_frequencies(const Model& model, int count);

struct Modes {
  std::vector<double> frequencies;  ///< As from lowest_frequencies.
  Eigen::MatrixXd shapes;           ///< A column for each, with unit modal mass.
};

SUCI_EXPORT Modes lowest_modes(const Model& model, int count);

/// Gives each of the lowest modes its damping ratio, and leaves the others as they are. The model
/// stays sparse. What the supports' motion does statically is not damped.
SUCI_EXPORT void add_modal_damping(Model& model, const std::vector<double>& ratios);

/// C = mass * M + stiffness * K.
struct Rayleigh {
  double mass = 0;
  double stiffness = 0;
};

/// The coefficients that give a damping ratio at two circular frequencies.
SUCI_EXPORT Rayleigh rayleigh_from_ratio(double ratio, double omega1, double omega2);

/// Adds Rayleigh damping, built on the stiffness at u0.
SUCI_EXPORT void add_rayleigh_damping(Model& model, const Rayleigh& coefficients);

}  // namespace suci
