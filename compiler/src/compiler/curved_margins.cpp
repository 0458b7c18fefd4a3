#include "compiler/curved_margins.hpp"

#include <algorithm>

namespace suci::compiler {
namespace {

// A linear function's range shrinks about its middle, in proportion to its inputs'. So a margin is
// nearly linear if its range is that over a far smaller box, scaled up. With x the box's width over
// the radius of curvature, the widths differ by about x^2 of their own, and the middles by x.
constexpr double inner_share = 1e-3;
constexpr double bearable_curving = 0.1;

}  // namespace

CurvedMargins::CurvedMargins(Law law, const std::vector<std::pair<int, int>>& margins, int sides)
    : inputs(law.side_input(sides)), law_(std::move(law)) {
  law_.forces.clear();
  for (const auto& [kind, node] : margins) {
    kinds_.push_back(kind);
    law_.forces.push_back(node);
  }
  std::fill(law_.next_states.begin(), law_.next_states.end(), Graph::zero);
  law_.compact();
}

bool CurvedMargins::may_hide_zero(const double* roundings, std::ptrdiff_t stride) {
  find_ranges(law_, inputs, 0, ranges_);
  const auto dips = [this](int node) { return ranges_[node].low < 0; };
  if (std::none_of(law_.forces.begin(), law_.forces.end(), dips)) return false;
  for (Range& input : inputs) {
    const double cut = (1 - inner_share) * (input.high - input.low) / 2;
    input = {input.low + cut, std::max(input.high - cut, input.low + cut)};
  }
  find_ranges(law_, inputs, 0, inner_ranges_);
  for (std::size_t k = 0; k < kinds_.size(); ++k) {
    const int node = law_.forces[k];
    const Range whole = ranges_[node];
    const Range inner = inner_ranges_[node];
    const double width = (inner.high - inner.low) / inner_share;
    const double misfit = std::max(std::abs(whole.high - whole.low - width) / bearable_curving,
                                   std::abs(whole.high + whole.low - inner.high - inner.low));
    const double noise = roundings[kinds_[k] * stride] / inner_share / bearable_curving;
    if (dips(node) && !(misfit <= bearable_curving * width + noise)) return true;
  }
  return false;
}

}  // namespace suci::compiler
