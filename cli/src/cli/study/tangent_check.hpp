#pragma once

#include "suci/integrator.hpp"

namespace suci::cli {

struct TangentMismatch {
  double error = 0;  ///< Relative to the entry, or to its row where the entry is small.
  char matrix = 'K';
  Index row = 0;
  Index column = 0;
  double given = 0;
  double differenced = 0;
  Index columns_tested = 0;
};

/// The worst entry of a force's own tangents, at the start and at random states round it, since
/// nonlinear terms often vanish at rest.
TangentMismatch check_tangents(Force& force, const State& start);

}  // namespace suci::cli
