#pragma once

#include <optional>

#include "core/model/context.hpp"
#include "core/model/parts.hpp"

namespace suci {

/// How much of a motion may be rounding error. No judge takes less than this for motion.
class Rounding {
 public:
  Rounding(const System& system, const Context& context) : system_(system), context_(context) {}

  /// They are found when first needed, since that takes an assembly.
  const Parts& parts();
  /// Gives each DOF the largest of its part's values. An angle is compared with a length by their
  /// energies, which can only lower the result: min(max |x_j|, max(sqrt(m_j) |x_j|) / sqrt(m_i)).
  /// In a part with measures, the first term is at least `least`.
  void spread(const Vector& values, Vector& shared, double least = 0);

  /// Of each displacement and strain.
  const Vector& of_displacements(const State& state);
  /// Of a DOF that its neighbours' rounding cannot move.
  double of_own_displacement(const State& state, Index dof) const;
  /// The force that moves a DOF by this much in a step. One without mass moves its whole part.
  double force_to_move(Index dof, double distance);
  /// Of the accelerations in each part, from the forces that its joints and strains carry.
  const Vector& of_accelerations();

  /// The usual step. A speed is rounding if it moves a DOF by no more than rounding in this time.
  double dt = 1;

 private:
  void find_lengths();

  const System& system_;
  const Context& context_;
  std::optional<Parts> parts_;
  double start_time_ = 0;
  // What a law or an imposed motion adds to each u or takes from it, as a u that rounds as much.
  // Empty if there is none.
  Vector lengths_;
  Vector root_masses_, inverse_root_masses_;
  Vector displacements_;
  Vector masses_, accelerations_, largest_, weighted_;  // Of each part.
};

}  // namespace suci
