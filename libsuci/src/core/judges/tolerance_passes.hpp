#pragma once

#include "suci/internal/motion.hpp"

// The passes over the DOFs that error control makes at every step, each fused into one loop.
namespace suci {

/// Rounding, as a share of a DOF's own value.
constexpr double own_rounding = 1e-14;

/// Of u and v, and the furthest that u has come back from its own.
struct Extremes {
  double *lowest, *highest, *slowest, *fastest, *rise, *fall;
};

/// Among some DOFs: as it is, and times the root of the mass.
struct Largest {
  double plain;
  double weighted;
};

/// Takes in a state, and finds the sizes. A DOF that swings has its amplitude. One that drifts has
/// only what the changes of its speed amount to within the horizon. Returns the largest |u|.
double follow_extremes(Index size, const double* u, const double* v, const Extremes& extremes,
                       double horizon, double* sizes);

/// To at most `most`. A part that rests under a load has only its deformation to tell noise from
/// motion, so in the result u counts up to that.
Largest limit_sizes(Index size, const double* u, const double* root_masses, double most,
                    double deformation, double* sizes);

/// A drift also counts, as far as it carries the energy of the part's largest motion, `weighted`.
void raise_to_ranges(Index size, const double* lowest, const double* highest,
                     const double* lightnesses, double most, double weighted, double* sizes);

/// Of a step, beyond those of a steady motion.
Largest find_ways(Index size, const ConstMotion& start, const ConstMotion& end, double horizon,
                  const double* root_masses, double* ways);

/// `values` comes in with the step's ways, which stand in where there is no size yet.
void allow_errors(Index size, const double* start, const double* end, const double* sizes,
                  const double* floors, double rtol, bool within_distance, double* values);

/// The largest |value| / tolerance, or NaN.
double largest_ratio(Index size, const double* values, const double* tolerance);

/// errors = max(|in u|, time |in v|) / tolerance. Returns the largest, or NaN.
double weigh_errors(Index size, const double* in_u, const double* in_v, double time,
                    const double* tolerance, double* errors);

}  // namespace suci
