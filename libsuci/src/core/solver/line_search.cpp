#include "core/solver/line_search.hpp"

namespace suci {
namespace {

constexpr int most_searched_iterations = 50;
constexpr int most_halvings = 12;
// Forces with inner cancellation have noise that no iteration removes. It is put up with, after a
// line search has failed, below this share of the run's peak velocity.
constexpr double bearable_noise = 1e-7;

}  // namespace

bool LineSearch::solve(const Stage& stage, double peak_speed) {
  for (int iteration = 0; iteration < most_searched_iterations; ++iteration) {
    direction_ = equation_.residual(stage);
    equation_.count_iteration();
    if (!direction_.allFinite()) return equation_.fail_at_first_non_finite(direction_);
    if (!equation_.refresh(stage)) return false;
    equation_.solve_in_place(direction_);
    const Progress full = equation_.move(stage, direction_, 1);
    if (!full.is_finite()) return equation_.fail_at_first_non_finite(direction_);
    if (full.is_noise()) return true;
    double length = 1;
    double next = next_correction(stage);
    if (has_converged(full.size, cautious_rate(next, full.size), {tolerance_ * full.scale}))
      return true;
    for (int halving = 0; !(next <= (1 - length / 4) * full.size); ++halving) {
      if (halving == most_halvings) {
        const double peak = std::max(peak_speed, full.speed(stage));
        return has_converged(full.size, 1, {0, 0, bearable_noise * peak / std::abs(stage.hv)}) ||
               equation_.fail_at_largest(direction_);
      }
      length /= 2;
      equation_.move(stage, direction_, -length);
      next = next_correction(stage);
    }
  }
  return equation_.fail_at_largest(direction_);
}

double LineSearch::next_correction(const Stage& stage) {
  Vector& increment = equation_.residual(stage);
  equation_.solve_in_place(increment);
  return equation_.norm(increment);
}

}  // namespace suci
