#pragma once

#include "suci/internal/evaluator.hpp"
#include "suci/modes.hpp"

// The linear model of small motions, for modes and damping.
namespace suci {

/// The stiffness that a Rayleigh damping is not built on.
struct LeftOut {
  std::vector<const Force*> forces{};
  SparseMatrix stiffness{};  ///< A share of the linear one.
  std::vector<Index> strains{};
};

struct Linearization {
  /// On a kink, its stiffness is the mean of both sides. The internal variables of laws, which are
  /// massless DOFs with an equation of their own, are condensed out and fixed.
  Model model;
  SparseMatrix internal_motion{};  ///< Gives those variables from the other DOFs.
  std::vector<std::string> notices{};
};

enum class Constraints { as_stiff_springs, left_out };

/// About u0, or about the static equilibrium under F(0). Throws IntegrationError if there is no
/// stable equilibrium.
Linearization linearize(const Model& model, bool at_equilibrium,
                        Constraints constraints = Constraints::as_stiff_springs,
                        const LeftOut& left_out = {});

/// How many natural modes the model has.
Index count_modes(const Model& model, const Linearization& linear);
Modes modes_of(const Linearization& linear, int count, bool with_shapes = true);
void add_modal_damping(Model& model, const Linearization& linear,
                       const std::vector<double>& ratios);
void add_rayleigh_damping(Model& model, const Linearization& linear, const Rayleigh& coefficients);

}  // namespace suci
