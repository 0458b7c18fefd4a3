#include "core/scheme/kernels.hpp"

#include <limits>

#include "core/linear/tiles.hpp"

namespace suci {
namespace {

template <int count>
SUCI_INLINE void sum_stages(std::size_t size, const StageSums& given, const double* u0,
                            const double* v0, const Motion stage) {
  const StageSums sums = given;  // A copy cannot alias the results, so it stays in registers.
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) {
    double u = sums.drift * v0[i];
    double v = 0;
    double a = 0;
#pragma GCC unroll 8
    for (int j = 0; j < count; ++j) {
      const double earlier = sums.accelerations[j][i];
      u += sums.into_u[j] * earlier;
      v += sums.into_v[j] * earlier;
      a += sums.into_a[j] * earlier;
    }
    stage.u[i] = u0[i] + u;
    stage.v[i] = v0[i] + v;
    stage.a[i] = a;
  }
}

// For fewer DOFs, summing the lanes costs more than they gain.
constexpr std::size_t least_vectorized = 4;

SUCI_INLINE void correct_one(double change, double hv, double hu, double weight, const Motion to,
                             double& increments, double& displacements, double& velocities,
                             double& accelerations) {
  const double u = *to.u + hu * change;
  const double v = *to.v + hv * change;
  const double a = *to.a + change;
  *to.u = u;
  *to.v = v;
  *to.a = a;
  increments += weight * change * change;
  displacements += weight * u * u;
  velocities += weight * v * v;
  accelerations += weight * a * a;
}

SUCI_WIDELY_VECTORIZED Squares correct_many(std::size_t size, const double* increment,
                                            double length, double hv, double hu,
                                            const double* weights, const Motion& stage) {
  const Motion to = stage;
  double increments = 0;
  double displacements = 0;
  double velocities = 0;
  double accelerations = 0;
#pragma omp simd reduction(+ : increments, displacements, velocities, accelerations)
  for (std::size_t i = 0; i < size; ++i) {
    correct_one(length * increment[i], hv, hu, weights[i], {to.u + i, to.v + i, to.a + i},
                increments, displacements, velocities, accelerations);
  }
  return {increments, displacements, velocities, accelerations};
}

}  // namespace

SUCI_VECTORIZED void start_stage(std::size_t size, const StageSums& sums, const double* u0,
                                 const double* v0, const Motion& stage) {
  switch (sums.count) {
    case 1: return sum_stages<1>(size, sums, u0, v0, stage);
    case 2: return sum_stages<2>(size, sums, u0, v0, stage);
    case 3: return sum_stages<3>(size, sums, u0, v0, stage);
    case 4: return sum_stages<4>(size, sums, u0, v0, stage);
    case 5: return sum_stages<5>(size, sums, u0, v0, stage);
    case 6: return sum_stages<6>(size, sums, u0, v0, stage);
    default: return sum_stages<StageSums::capacity>(size, sums, u0, v0, stage);
  }
}

SUCI_WIDELY_VECTORIZED void multiply_entries(Index size, const double* x, const double* y,
                                             double* result) {
#pragma omp simd
  for (Index i = 0; i < size; ++i) result[i] = x[i] * y[i];
}

SUCI_WIDELY_VECTORIZED void scaled_distances(Index size, double factor, const double* x,
                                             const double* y, double* result) {
#pragma omp simd
  for (Index i = 0; i < size; ++i) result[i] = factor * std::abs(x[i] - y[i]);
}

SUCI_WIDELY_VECTORIZED double weighted_squares(Index size, const double* weights,
                                               const double* values) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
  for (Index i = 0; i < size; ++i) sum += weights[i] * values[i] * values[i];
  return sum;
}

SUCI_VECTORIZED bool is_all_finite(Index size, const double* values) {
  Lanes even{}, odd{};
  Index i = 0;
  for (; i + 2 * tile_width <= size; i += 2 * tile_width) {
    even += 0 * lanes_at(values + i);
    odd += 0 * lanes_at(values + i + tile_width);
  }
  double sum = sum_of(even + odd);
  for (; i < size; ++i) sum += 0 * values[i];
  return sum == 0;
}

Squares correct_stage(std::size_t size, const double* increment, double length, double hv,
                      double hu, const double* weights, const Motion& stage) {
  if (size >= least_vectorized)
    return correct_many(size, increment, length, hv, hu, weights, stage);
  Squares sums{};
  for (std::size_t i = 0; i < size; ++i) {
    correct_one(length * increment[i], hv, hu, weights[i], {stage.u + i, stage.v + i, stage.a + i},
                sums.increment, sums.u, sums.v, sums.a);
  }
  return sums;
}

SUCI_WIDELY_VECTORIZED void interpolate_quintic(std::size_t size, const ConstMotion& start,
                                                const ConstMotion& end, double dt, double fraction,
                                                const Motion& result) {
  const double t = fraction * dt;
  const double x = fraction;
  const double rate = 1 / dt;
  const double rounding = 2 * std::numeric_limits<double>::epsilon() * rate * rate;
  for (std::size_t i = 0; i < size; ++i) {
    // What the end adds to the Taylor polynomial of the start, each as an acceleration.
    const double by_v = (end.v[i] - start.v[i]) * rate - start.a[i];
    const double by_a = end.a[i] - start.a[i];
    const double given = ((end.u[i] - start.u[i]) * rate - start.v[i]) * rate - start.a[i] / 2;
    // The quartic through v and a alone ends here. If u differs from that by rounding, a short step
    // would magnify the difference into its v and a.
    const double implied = by_v / 2 - by_a / 12;
    const bool is_rounding = std::abs(given - implied) <= rounding * std::abs(end.u[i]);
    const double by_u = is_rounding ? implied : given;
    const double cubic = 10 * by_u - 4 * by_v + by_a / 2;
    const double quartic = -15 * by_u + 7 * by_v - by_a;
    const double quintic = 6 * by_u - 3 * by_v + by_a / 2;
    result.u[i] = start.u[i] + t * start.v[i] +
                  t * t * (start.a[i] / 2 + x * (cubic + x * (quartic + x * quintic)));
    result.v[i] =
        start.v[i] + t * (start.a[i] + x * (3 * cubic + x * (4 * quartic + x * 5 * quintic)));
    result.a[i] = start.a[i] + x * (6 * cubic + x * (12 * quartic + x * 20 * quintic));
  }
}

}  // namespace suci
