#include "core/solver/line_search.hpp"

#include <utility>

#include "core/support/damped_newton.hpp"

namespace suci {
namespace {

constexpr int most_searched_iterations = 50;
constexpr int most_halvings = 12;
// Forces with inner cancellation have noise that no iteration removes. It is put up with, after a
// line search has failed, below this share of the run's peak velocity.
constexpr double bearable_noise = 1e-7;

}  // namespace

bool LineSearch::solve(const Stage& stage, double peak_speed) {
  Progress full{};
  bool is_small = false;
  const auto correct = [&]() -> Correction {
    direction_ = equation_.residual(stage);
    equation_.count_iteration();
    if (direction_.allFinite()) {
      if (!equation_.refresh(stage)) return {NewtonEnd::failed};
      equation_.solve_in_place(direction_);
      full = equation_.move(stage, direction_, 1);
    }
    if (!direction_.allFinite() || !full.is_finite()) {
      equation_.fail_at_first_non_finite(direction_);
      return {NewtonEnd::failed};
    }
    // A small correction may have crossed a kink, beyond which the next one is large.
    const double bound = std::max(tolerance_ * full.scale, full.floor);
    const bool was_small = std::exchange(is_small, full.size <= bound);
    if (is_small && !was_small && !equation_.is_smooth() &&
        !equation_.is_balanced(stage, equation_.residual(stage), bound))
      return {{}, full.size, 0};
    if (full.is_noise()) return {NewtonEnd::converged};
    const double next = next_correction(stage);
    if (has_converged(full.size, cautious_rate(next, full.size), {tolerance_ * full.scale}))
      return {NewtonEnd::converged};
    return {{}, full.size, next};
  };
  const NewtonEnd end =
      damped_newton(most_searched_iterations, most_halvings, correct, [&](double share) {
        equation_.move(stage, direction_, -share);
        return next_correction(stage);
      });
  if (end == NewtonEnd::converged || end == NewtonEnd::failed) return end == NewtonEnd::converged;
  const double noise =
      bearable_noise * std::max(peak_speed, full.speed(stage)) / std::abs(stage.hv);
  return (end == NewtonEnd::stalled && full.size <= noise) || equation_.fail_at_largest(direction_);
}

double LineSearch::next_correction(const Stage& stage) {
  Vector& increment = equation_.residual(stage);
  equation_.solve_in_place(increment);
  return equation_.norm(increment);
}

}  // namespace suci
