#pragma once

#include "core/statics/mixed_form.hpp"

namespace suci {

/// A strain within the rounding of its measure is zero. At a stiffness of 1e20, it would be a
/// force.
void clear_strain_rounding(const System& system, Context& context, State& state);

/// The balance of a model at rest, R(0, u) = F, and Newton's corrections for it. Springs to the
/// ground, `sigma` times each mass, keep the matrix regular. They make each correction the least
/// that the masses allow, so a motion that nothing resists stays where it is, whatever the units.
class StaticEquation {
 public:
  StaticEquation(const System& system, Context& context)
      : system_(system), context_(context), form_(system, context) {}

  /// From now on, a share of the load is withheld: of the force that would hold the model at this
  /// state, of the loads that follow their bodies, and of the centrifugal forces.
  void raise_load_from(const State& start);
  double withheld_share = 0;

  /// Finds the residual and the matrix at a state. False if a force is not finite.
  bool linearize(const State& state);
  /// For each part, how far it is out of balance, where 1 is the tolerance. `way` is how far it has
  /// moved.
  PartValues imbalance(const State& state, const PartValues& way) const;
  PartValues unbalanced_force() const { return form_.force_norm(residual_); }
  bool factorize(const PartValues& sigma);
  /// What to subtract from the state in the parts that have a 1, with the springs anchored `pull`
  /// behind it.
  Vector correction(const PartValues& moves, const Vector& pull);
  /// What the springs have held back of a correction.
  Vector held_back(const Vector& correction);
  /// Whether the matrix with such springs is positive definite. The centrifugal softening is left
  /// out, since Coriolis forces hold a rotor above its critical speed.
  bool is_stable(const PartValues& sigma) const;
  /// Whether that softening leaves an odd number of negative stiffnesses, which no Coriolis force
  /// can hold (Kelvin and Tait).
  bool diverges() const;
  /// The way in which an unstable state falls fastest, of unit norm. `sigma` becomes one that holds
  /// it.
  Vector falling_direction(PartValues& sigma) const;
  /// The largest ratio of stiffness to mass, or 1.
  PartValues stiffest() const;

  MixedForm& form() { return form_; }
  const MixedForm& form() const { return form_; }

 private:
  bool is_follower(const Force& force) const;
  Vector follower_loads(const State& state) const;

  const System& system_;
  Context& context_;
  MixedForm form_;
  Vector holding_force_;
  Vector residual_;  // The DOFs' forces, and then the measures' gaps.
  Vector springs_;
  PartValues forces_;  // The size of those that must balance.
  SparseMatrix material_;
  SparseMatrix geometric_;  // With that of the follower loads.
  SparseMatrix centrifugal_;
};

}  // namespace suci
