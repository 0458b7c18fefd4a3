#pragma once

#include <cstddef>

#include "suci/internal/stage_loop.hpp"
#include "suci/types.hpp"

// The passes over whole vectors that a step makes, each fused into one loop.
namespace suci {

void start_stage(std::size_t size, const StageSums& sums, const double* u0, const double* v0,
                 const Motion& stage);

void multiply_entries(Index size, const double* x, const double* y, double* result);
/// result = factor * |x - y|
void scaled_distances(Index size, double factor, const double* x, const double* y, double* result);
/// The sum of weight * value^2.
double weighted_squares(Index size, const double* weights, const double* values);
/// With no branch for each entry: this runs at every stage.
bool is_all_finite(Index size, const double* values);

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
