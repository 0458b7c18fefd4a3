#pragma once

#include "suci/compiler/ranges.hpp"

namespace suci::compiler {

/// Bounds those margins of a law that are not linear in the motion, by interval arithmetic.
class CurvedMargins {
 public:
  /// `margins` are as HeldLaw::curved.
  CurvedMargins(Law law, const std::vector<std::pair<int, int>>& margins, int sides);

  /// The caller sets these two for each element.
  std::vector<Range> inputs;
  std::vector<double>& parameters() { return law_.parameters; }

  /// Whether a margin may reach zero within the inputs' ranges, and is far from linear there. The
  /// rounding of kind k is roundings[k * stride].
  bool may_hide_zero(const double* roundings, std::ptrdiff_t stride);

 private:
  Law law_;
  std::vector<int> kinds_;
  std::vector<Range> ranges_, inner_ranges_;
};

}  // namespace suci::compiler
