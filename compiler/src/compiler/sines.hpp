#pragma once

#include <cmath>

#include "suci/internal/cpu.hpp"
#include "suci/internal/floating_point.hpp"

namespace suci::compiler {

/// Calls take(i, sin x[i], cos x[i]) in a loop that vectorizes. Both are within two units in the
/// last place.
template <typename Take>
SUCI_INLINE void sines_and_cosines(int count, const double* x, const Take& take) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (int i = 0; i < count; ++i) total += std::abs(x[i]) < 1e5 ? 0.0 : 1.0;
  if (total > 0) {
    for (int i = 0; i < count; ++i) take(i, std::sin(x[i]), std::cos(x[i]));
    return;
  }
  const auto nearest = [](double value) { return (value + 0x1.8p52) - 0x1.8p52; };
#pragma omp simd
  for (int i = 0; i < count; ++i) {
    // pi / 2 in three parts, of which the first two multiply without rounding.
    const double turns = nearest(x[i] * M_2_PI);
    const double y = ((x[i] - turns * 0x1.921fb544p0) - turns * 0x1.0b4611a6p-34) -
                     turns * 0x1.3198a2e037073p-69;
    const double z = y * y;
    // Taylor's series, whose next terms are below 1e-17 up to pi / 4.
    double odd = 1.0 / 355687428096000;
    double even = 1.0 / 20922789888000;
    odd = ((((((odd * z - 1.0 / 1307674368000) * z + 1.0 / 6227020800) * z - 1.0 / 39916800) * z +
             1.0 / 362880) *
                z -
            1.0 / 5040) *
               z +
           1.0 / 120) *
              z -
          1.0 / 6;
    even = ((((((even * z - 1.0 / 87178291200) * z + 1.0 / 479001600) * z - 1.0 / 3628800) * z +
              1.0 / 40320) *
                 z -
             1.0 / 720) *
                z +
            1.0 / 24) *
               z -
           0.5;
    const double sine = y + y * z * odd;
    const double cosine = 1 + z * even;
    const double quadrant = turns - 4 * nearest((turns - 1.5) / 4);
    const bool swaps = std::abs(quadrant - 2) == 1;
    const double first = swaps ? cosine : sine;
    const double second = swaps ? sine : cosine;
    take(i, quadrant >= 2 ? -first : first, std::abs(quadrant - 1.5) < 1 ? -second : second);
  }
}

}  // namespace suci::compiler
