#include "core/solver/bracketing_search.hpp"

namespace suci {
namespace {

constexpr int most_searches = 200;
constexpr int most_trials = 120;
constexpr double longest_stretch = 1e15;
constexpr double residual_share = 1e-5;  // Of the forces.
// Rounding in a rate near zero can leave a larger residual, with no effect on the motion. A damper
// on its way out would have made a large correction within this many small ones.
constexpr int enough_small_corrections = 6;
constexpr double stretch_growth = 4;
// Shares of the residual's first work, at which a search ends.
constexpr double work_left_at_once = 0.05;
constexpr double work_left = 0.01;
// Below these, the search would underflow.
constexpr double vanishing_work = 1e-200;
constexpr double vanishing_force = 1e-80;

}  // namespace

double BracketingSearch::work_at(const Stage& stage, double length) {
  // From the base each time, since rounding would otherwise move a rate that is nearly zero.
  std::copy(base_.u.begin(), base_.u.end(), stage.motion.u);
  std::copy(base_.v.begin(), base_.v.end(), stage.motion.v);
  std::copy(base_.a.begin(), base_.a.end(), stage.motion.a);
  progress_ = equation_.move(stage, direction_, length);
  residual_ = equation_.residual(stage);
  return direction_.dot(residual_);
}

bool BracketingSearch::search(const Stage& stage, double first_work) {
  double short_length = 0;
  double long_length = HUGE_VAL;
  double length = 1;
  for (int trial = 0; trial < most_trials; ++trial) {
    const double share = work_at(stage, length) / first_work;
    if (std::abs(share) <= (trial == 0 ? work_left_at_once : work_left)) return true;
    (share > 0 ? short_length : long_length) = length;
    length = std::isinf(long_length) ? stretch_growth * length : (short_length + long_length) / 2;
    if (length <= short_length || length >= long_length || length > longest_stretch) break;
  }
  return std::isfinite(long_length);
}

bool BracketingSearch::solve(const Stage& stage) {
  const Index size = system_.size();
  residual_ = equation_.residual(stage);
  double forces = residual_.lpNorm<Eigen::Infinity>();
  const double unresisted = equation_.residual_norm(residual_);
  int small_corrections = 0;
  for (int iteration = 0; iteration < most_searches; ++iteration) {
    equation_.count_iteration();
    if (!residual_.allFinite()) return equation_.fail_at_first_non_finite(residual_);
    if (!equation_.refresh(stage)) return false;
    direction_ = residual_;
    equation_.solve_in_place(direction_);
    base_.u = ConstVectorView(stage.motion.u, size);
    base_.v = ConstVectorView(stage.motion.v, size);
    base_.a = ConstVectorView(stage.motion.a, size);
    const double first_work = direction_.dot(residual_);
    if (std::abs(first_work) < vanishing_work && residual_.isZero(vanishing_force)) return true;
    if (!search(stage, first_work)) break;
    if (!progress_.is_finite()) return equation_.fail_at_first_non_finite(direction_);
    const Bounds bounds{tolerance_ * std::max(progress_.scale, unresisted), progress_.floor};
    const bool is_small = has_converged(progress_.size, unproven_rate, bounds);
    small_corrections = is_small ? small_corrections + 1 : 0;
    if (small_corrections == 0) continue;
    if (small_corrections == enough_small_corrections) return true;
    system_.linear_imbalance(context_.inputs, values_of(stage.motion), context_.scratch, true);
    forces = std::max(forces, context_.scratch.lpNorm<Eigen::Infinity>());
    if (residual_.lpNorm<Eigen::Infinity>() <= residual_share * forces) return true;
  }
  return equation_.fail_at_largest(direction_);
}

}  // namespace suci
