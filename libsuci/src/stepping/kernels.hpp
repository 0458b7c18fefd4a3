#pragma once

#include <array>
#include <cstddef>

// The passes over whole vectors that a step makes, each fused into one loop.
namespace suci {

/// Displacements, velocities and accelerations, as contiguous local arrays.
struct Motion {
  double* u;
  double* v;
  double* a;
};

struct ConstMotion {
  const double* u;
  const double* v;
  const double* a;
};

/// Weighted sums of earlier accelerations that start a stage.
struct StageSums {
  static constexpr int capacity = 7;
  int count = 0;
  double drift = 0;  ///< The weight of the start's velocity in u.
  std::array<const double*, capacity> accelerations{};
  std::array<double, capacity> into_u{};
  std::array<double, capacity> into_v{};
  std::array<double, capacity> into_a{};
};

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

/// result = diagonal * a - amplitude * shape.
void inertia_less_load(std::size_t size, const double* diagonal, const double* a, double amplitude,
                       const double* shape, double* result);

/// The quintic through u, v and a at both ends of a step, with its derivatives, at a fraction of
/// it.
void interpolate_quintic(std::size_t size, const ConstMotion& start, const ConstMotion& end,
                         double dt, double fraction, const Motion& result);

}  // namespace suci
