#pragma once

#include "core/solver/projection.hpp"

namespace suci {

/// A mechanism's M + G' W G, factorized, with a little mass along the motions that have none.
class Metric {
 public:
  /// Strains count as they would in a stage of length h.
  Metric(const System& system, Context& context, const State& state, double h);

  /// At another state.
  void form(const State& state);
  /// For h = 0: solves for a, the strains' accelerations and the multipliers.
  void solve_accelerations(State& state);

  MechanismMatrix matrix;
  Projection projection;
  double h;

 private:
  const System& system_;
  Context& context_;
};

}  // namespace suci
