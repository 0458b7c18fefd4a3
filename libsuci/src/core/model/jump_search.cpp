#include "core/model/jump_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace suci {
namespace {

// A jump J gives five even samples a fourth difference of J or 3 J at any spacing. With each
// halving, that of a kink falls by 2 and that of a smooth function by 16.
constexpr double lasting_share = 1.0 / 8;
constexpr int proving_halvings = 10;
// Smaller jumps are left alone: as shares of the function's change, and of its size, where they may
// be the rounding of single precision.
constexpr double least_share_of_change = 1e-3;
constexpr double least_share_of_size = 1e-6;
constexpr double least_jump = 1e-200;  // Near underflow, the tail of a pulse is a staircase.
// Beside a jump, a function is level. Noise is not.
constexpr double level_distance = 1e-7;  // Of the interval.
constexpr double level_share = 1e-2;     // Of the jump.

double fourth_difference(const double* f) {
  return std::abs(f[0] - 4 * f[1] + 6 * f[2] - 4 * f[3] + f[4]);
}

}  // namespace

std::optional<double> find_jump(const std::function<double(double)>& function, double from,
                                double to) {
  double first = from;
  double spacing = (to - from) / 4;
  const auto time_of = [&](int k) { return std::min(first + k * spacing, to); };
  std::array<double, 9> f{};
  for (int k = 0; k < 5; ++k) f[k] = function(time_of(k));
  const auto [low, high] = std::minmax_element(f.begin(), f.begin() + 5);
  const double roughness = fourth_difference(f.data());
  if (!(roughness >
        least_share_of_change * (*high - *low) + least_share_of_size * std::abs(f[0]) + least_jump))
    return {};
  for (int halving = 0; halving < proving_halvings; ++halving) {
    spacing /= 2;
    for (int k = 8; k > 0; --k) f[k] = k % 2 == 0 ? f[k / 2] : function(time_of(k));
    int roughest = 0;
    for (int k = 1; k < 5; ++k) {
      if (fourth_difference(&f[k]) > fourth_difference(&f[roughest])) roughest = k;
    }
    if (!(fourth_difference(&f[roughest]) > lasting_share * roughness)) return {};
    first = time_of(roughest);
    std::rotate(f.begin(), f.begin() + roughest, f.end());
  }
  int steepest = 0;
  for (int k = 1; k < 4; ++k) {
    if (std::abs(f[k + 1] - f[k]) > std::abs(f[steepest + 1] - f[steepest])) steepest = k;
  }
  std::array times{time_of(steepest), time_of(steepest + 1)};
  std::array values{f[steepest], f[steepest + 1]};
  const double resolution =
      2 * std::numeric_limits<double>::epsilon() * std::max(times[1], spacing);
  while (times[1] - times[0] > resolution) {
    const double middle = (times[0] + times[1]) / 2;
    const double value = function(middle);
    const int moved = std::abs(value - values[0]) > std::abs(values[1] - value) ? 1 : 0;
    times[moved] = middle;
    values[moved] = value;
  }
  const double jump = std::abs(values[1] - values[0]);
  const double aside = level_distance * (to - from) + resolution;
  const double unevenness = std::abs(function(std::max(times[0] - aside, from)) - values[0]) +
                            std::abs(function(std::min(times[1] + aside, to)) - values[1]);
  if (jump > lasting_share * roughness / 4 && unevenness < level_share * jump) return times[1];
  return {};
}

}  // namespace suci
