#pragma once

#include "suci/compiler/law.hpp"

// Interval arithmetic on a recorded law.
namespace suci::compiler {

struct Range {
  double low;
  double high;

  bool holds(double x) const { return low <= x && x <= high; }
  bool is_point() const { return !(low < high); }
};

/// The range of every node, given those of the inputs. Each operation widens it by the share
/// `rounding`.
void find_ranges(const Law& law, const std::vector<Range>& inputs, double rounding,
                 std::vector<Range>& ranges);

/// The whole number of times that y goes into x, as fmod sees it.
Range turns(Range x, Range y);

}  // namespace suci::compiler
