#include "core/judges/tolerance_passes.hpp"

#include <cmath>

#include "suci/internal/cpu.hpp"

namespace suci {
namespace {

// The root mean square of a sine.
constexpr double share_of_range = 0.35;

// By value, which vectorizes.
SUCI_INLINE double larger(double a, double b) { return a < b ? b : a; }
SUCI_INLINE double smaller(double a, double b) { return b < a ? b : a; }

}  // namespace

SUCI_WIDELY_VECTORIZED double follow_extremes(Index size, const double* u, const double* v,
                                              const Extremes& extremes, double horizon,
                                              double* sizes) {
  const Extremes own = extremes;
  double distance = 0;
#pragma omp simd reduction(max : distance)
  for (Index i = 0; i < size; ++i) {
    const double x = u[i];
    const double lowest = own.lowest[i] = smaller(own.lowest[i], x);
    const double highest = own.highest[i] = larger(own.highest[i], x);
    const double slowest = own.slowest[i] = smaller(own.slowest[i], v[i]);
    const double fastest = own.fastest[i] = larger(own.fastest[i], v[i]);
    const double rise = own.rise[i] = larger(own.rise[i], x - lowest);
    const double fall = own.fall[i] = larger(own.fall[i], highest - x);
    const double drift = smaller(horizon * (fastest - slowest), larger(rise, fall));
    sizes[i] = share_of_range * larger(smaller(rise, fall), drift);
    distance = larger(distance, std::abs(x));
  }
  return distance;
}

SUCI_WIDELY_VECTORIZED Largest limit_sizes(Index size, const double* u, const double* root_masses,
                                           double most, double deformation, double* sizes) {
  double plain = 0;
  double weighted = 0;
#pragma omp simd reduction(max : plain, weighted)
  for (Index i = 0; i < size; ++i) {
    const double limited = sizes[i] = smaller(sizes[i], most);
    const double own = larger(limited, smaller(std::abs(u[i]), deformation));
    plain = larger(plain, own);
    weighted = larger(weighted, own * root_masses[i]);
  }
  return {plain, weighted};
}

SUCI_WIDELY_VECTORIZED void raise_to_ranges(Index size, const double* lowest, const double* highest,
                                            const double* lightnesses, double most, double weighted,
                                            double* sizes) {
#pragma omp simd
  for (Index i = 0; i < size; ++i) {
    const double range = smaller(share_of_range * (highest[i] - lowest[i]), most);
    sizes[i] = larger(sizes[i], smaller(range, weighted * lightnesses[i]));
  }
}

SUCI_WIDELY_VECTORIZED Largest find_ways(Index size, const ConstMotion& start,
                                         const ConstMotion& end, double horizon,
                                         const double* root_masses, double* ways) {
  const ConstMotion from = start;
  const ConstMotion to = end;
  double plain = 0;
  double weighted = 0;
#pragma omp simd reduction(max : plain, weighted)
  for (Index i = 0; i < size; ++i) {
    const double way = ways[i] =
        smaller(std::abs(to.u[i] - from.u[i]), horizon * std::abs(to.v[i] - from.v[i]));
    plain = larger(plain, way);
    weighted = larger(weighted, way * root_masses[i]);
  }
  return {plain, weighted};
}

SUCI_WIDELY_VECTORIZED void allow_errors(Index size, const double* start, const double* end,
                                         const double* sizes, const double* floors, double rtol,
                                         bool within_distance, double* values) {
  const double leeway = within_distance ? 0 : HUGE_VAL;
#pragma omp simd
  for (Index i = 0; i < size; ++i) {
    const double distance = larger(std::abs(start[i]), std::abs(end[i]));
    const double way = values[i];
    const double known = sizes[i];
    const double own = smaller(known > 0 ? known : way, distance + leeway);
    values[i] = floors[i] + larger(rtol * own, own_rounding * distance);
  }
}

SUCI_WIDELY_VECTORIZED double largest_ratio(Index size, const double* values,
                                            const double* tolerance) {
  double largest = 0;
  double sum = 0;
#pragma omp simd reduction(max : largest) reduction(+ : sum)
  for (Index i = 0; i < size; ++i) {
    const double ratio = std::abs(values[i]) / tolerance[i];
    largest = larger(largest, ratio);
    sum += ratio;
  }
  return std::isnan(sum) ? sum : largest;
}

SUCI_WIDELY_VECTORIZED double weigh_errors(Index size, const double* in_u, const double* in_v,
                                           double time, const double* tolerance, double* errors) {
  double largest = 0;
  double sum = 0;
#pragma omp simd reduction(max : largest) reduction(+ : sum)
  for (Index i = 0; i < size; ++i) {
    const double error = errors[i] =
        larger(std::abs(in_u[i]), time * std::abs(in_v[i])) / tolerance[i];
    largest = larger(largest, error);
    sum += error;
  }
  return std::isnan(sum) ? sum : largest;
}

}  // namespace suci
