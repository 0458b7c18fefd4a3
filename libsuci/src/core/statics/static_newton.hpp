#pragma once

#include "core/solver/mechanism_matrix.hpp"

namespace suci {

/// Newton's method for a model at rest, in its DOFs, strains and multipliers. Springs to the
/// ground, `sigma` times each mass, keep the matrix regular. They make each correction the least
/// that the masses allow, so a neutral motion stays where it is, whatever the units.
class StaticNewton {
 public:
  StaticNewton(const System& system, Context& context);

  /// Forms the matrix at a state, less the force `withheld`. False if a force is not finite.
  bool linearize(const State& state, const Vector& withheld);
  /// Whether the matrix with such springs is positive definite. Without symmetry, stability is a
  /// matter of the motion, and this is true.
  bool is_stable(double sigma);
  /// What to subtract from the state, with the springs anchored `pull` behind it.
  bool correction(double sigma, const Vector& pull, Vector& step);
  /// The way in which an unstable state falls fastest, and a sigma that holds it.
  Vector falling_direction(double& sigma);

  /// Of the DOFs, weighted by mass.
  double norm(const Vector& values) const;
  /// Rayleigh's quotient of a correction, without the springs.
  double quotient(const Vector& step) const;
  /// The largest ratio of stiffness to mass at a DOF.
  double stiffest() const { return stiffest_; }
  /// How far the last correction's constraints gave way before their multipliers took the load.
  double give() const { return give_; }

 private:
  SparseMatrix shifted(double sigma) const;

  const System& system_;
  Context& context_;
  MechanismMatrix matrix_;
  Vector masses_;
  Vector residual_;
  Vector penalties_;
  Vector noise_;  // The stiffness at each DOF that cannot be told from none.
  SparseMatrix stiffness_;
  double stiffest_ = 0;
  double give_ = 0;
};

}  // namespace suci
