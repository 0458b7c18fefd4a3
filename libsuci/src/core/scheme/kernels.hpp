#pragma once

#include <cstddef>

#include "suci/internal/stage_loop.hpp"

// The passes over whole vectors that a step makes, each fused into one loop.
namespace suci {

void start_stage(std::size_t size, const StageSums& sums, const double* u0, const double* v0,
                 const Motion& stage);

/// Weighted sums of squares.
struct Squares {
  double increment = 0;
  double u = 0;
  double v = 0;
  double a = 0;
};

/// Adds length * increment to a, and moves v and u with it. Measures the results.
Squares correct_stage(std::size_t size, const double* increment, double length, double hv,
                      double hu, const double* weights, const Motion& stage);

}  // namespace suci
