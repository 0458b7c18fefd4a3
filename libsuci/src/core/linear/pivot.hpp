#pragma once

#include <cmath>
#include <limits>

namespace suci {

/// Elimination without row exchanges is safe while each pivot is positive, stands clear of rounding
/// errors, and what was subtracted from the diagonal entry is not much larger than that entry.
inline bool is_safe_pivot(double pivot, double diagonal, double subtracted) {
  return pivot > 4 * std::numeric_limits<double>::epsilon() * std::abs(diagonal) &&
         subtracted <= 100 * std::abs(diagonal);
}

}  // namespace suci
