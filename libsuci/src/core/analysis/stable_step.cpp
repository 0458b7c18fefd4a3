#include "core/analysis/stable_step.hpp"

#include "core/analysis/highest_frequency.hpp"
#include "core/model/assembly.hpp"

namespace suci {

std::string explicit_obstacle(const System& system) {
  if (system.is_mechanism()) return "constraints, strains or kinetic energies";
  if (!system.has_lumped_mass()) return "a mass that is not lumped";
  if (system.has_massless_dofs()) return "DOFs without mass";
  return system.forces().is_steep() ? "a damper of unbounded slope" : "";
}

// With a from the last step in the velocity, a mode is stable for (omega dt)^2 + 4 c dt < 4.
double stable_step(const System& system, const LawState& laws, const State& at) {
  LawState leaning = laws;
  const auto largest = [&](const MatrixWeights& weights, const Eigen::MatrixXd& factor) {
    return largest_eigenvalue(system, tangent_matrix(system, leaning, weights, at), factor);
  };
  // On a kink, the stiffer side counts.
  double square = 0;
  for (const int lean : {1, -1}) {
    leaning.lean = system.forces().traits().smooth ? 0 : lean;
    square = std::max(square, largest({0, 0, 1}, {}));
    if (std::exchange(leaning.lean, 0) == 0) break;
  }
  const double damping = system.is_damped() ? largest({0, 1, 0}, system.model().damping_factor) : 0;
  return 2 / (damping + std::sqrt(damping * damping + square));
}

}  // namespace suci
