#pragma once

#include <cmath>
#include <cstdint>

#include "compiler/instructions.hpp"
#include "suci/internal/cpu.hpp"
#include "suci/internal/floating_point.hpp"

namespace suci::compiler {

/// Both are within two units in the last place. No lane affects another.
SUCI_INLINE void sines_and_cosines(const Four& x, Four& sines, Four& cosines) {
  using Bits = std::uint64_t __attribute__((vector_size(32)));
  // The sum is rounded to a whole number, whose last two bits are the quadrant.
  const Four shifted = x * M_2_PI + 0x1.8p52;
  const Four turns = shifted - 0x1.8p52;
  // pi / 2 in three parts, of which the first two multiply without rounding.
  const Four y =
      ((x - turns * 0x1.921fb544p0) - turns * 0x1.0b4611a6p-34) - turns * 0x1.3198a2e037073p-69;
  const Four z = y * y;
  const Four z2 = z * z;
  const Four z4 = z2 * z2;
  // Taylor's series, whose next terms are below 1e-17 up to pi / 4. In pairs, the terms overlap.
  const Four odd = (z * (1.0 / 120) - 1.0 / 6) + z2 * (z * (1.0 / 362880) - 1.0 / 5040) +
                   z4 * ((z * (1.0 / 6227020800) - 1.0 / 39916800) +
                         z2 * (z * (1.0 / 355687428096000) - 1.0 / 1307674368000));
  const Four even = (z * (1.0 / 24) - 0.5) + z2 * (z * (1.0 / 40320) - 1.0 / 720) +
                    z4 * ((z * (1.0 / 479001600) - 1.0 / 3628800) +
                          z2 * (z * (1.0 / 20922789888000) - 1.0 / 87178291200));
  const auto sine = reinterpret_cast<Bits>(y + y * z * odd);
  const auto cosine = reinterpret_cast<Bits>(1 + z * even);
  const auto quadrant = reinterpret_cast<Bits>(shifted);
  const Bits swapped = (sine ^ cosine) & -(quadrant & 1U);
  sines = reinterpret_cast<Four>(sine ^ swapped ^ (quadrant >> 1U << 63U));
  cosines = reinterpret_cast<Four>(cosine ^ swapped ^ ((quadrant + 1) >> 1U << 63U));

  constexpr double widest = 1e5;
  const Four squares = x * x;
  if ((squares[0] + squares[2]) + (squares[1] + squares[3]) < widest * widest) return;
  for (int i = 0; i < 4; ++i) {
    if (squares[i] < widest * widest) continue;
    sines[i] = std::sin(x[i]);
    cosines[i] = std::cos(x[i]);
  }
}

}  // namespace suci::compiler
