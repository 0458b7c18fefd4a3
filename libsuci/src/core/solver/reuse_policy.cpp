#include "core/solver/reuse_policy.hpp"

#include <limits>

namespace suci {
namespace {

constexpr int longest_unmeasured_steps = 10;
constexpr double share_of_step_error = 0.1;
// A rate that holds from step to step shows a model that is nearly linear. There the step's own
// error is a safe guide, up to this share of the velocities. A stiff member that turns needs more.
constexpr double most_trusted_error = 1e-6;
// An error in proportion to the accelerations does not grow with the number of steps, nor with a
// steady speed.
constexpr double share_of_rtol = 0.3;
constexpr double loosest_rtol = 1e-5;
// Over the allowance, in a stage that was trusted.
constexpr double bearable_excess = 4;

}  // namespace

ReusePolicy::ReusePolicy(const Options& options, int order)
    : sharpens_(order > 2 && !options.newton_tolerance),
      tolerance_(options.newton_tolerance.value_or(default_newton_tolerance)),
      // Under error control, a kink within so little is below what the steps resolve.
      unproven_tolerance_(
          sharpens_ && options.rtol
              ? std::clamp(share_of_step_error * *options.rtol, tolerance_, most_trusted_error)
              : tolerance_),
      order_(order) {}

// The first correction is the predictor's error, of fourth order in dt, so a power of it follows
// the method's own error down as the step shrinks.
double ReusePolicy::own_error(const Progress& first, double most) const {
  if (!sharpens_) return tolerance_ * first.scale;
  const double ratio = first.size / first.scale;
  const double root = std::sqrt(std::sqrt(ratio));
  // Times root^(order - 3); pow would show in a small model.
  double share = share_of_step_error * ratio;
  for (int power = 3; power < order_; ++power) share *= root;
  return std::min(most, std::max(share, std::numeric_limits<double>::epsilon())) * first.scale;
}

bool ReusePolicy::spare_calls(const Options& options) {
  if (!sharpens_ || !options.rtol) return false;
  bearable_share_ = share_of_rtol * std::min(*options.rtol, loosest_rtol);
  return true;
}

double ReusePolicy::allowance(const Progress& first) const { return own_error(first, tolerance_); }

bool ReusePolicy::trusts(const Stage& stage, const Progress& first, double bearable) {
  if (rate_ > slow_rate) return false;
  const double size = first.size;
  const double allowed = std::max(own_error(first, most_trusted_error), bearable);
  if (stage.last) {
    return exposure_ == 0 && has_converged(size, unproven_rate, {allowed}) &&
           steps_unmeasured_ < longest_unmeasured_steps;
  }
  if (!has_converged(size, rate_ * std::max(1.0, size / size_at_rate_), {allowed})) return false;
  exposure_ = std::max(exposure_, size / allowed);
  return true;
}

bool ReusePolicy::record_rate(double rate, double size) {
  rate_ = rate_ == unknown_rate ? rate : std::max(rate, rate_ / 2);
  size_at_rate_ = size;
  steps_unmeasured_ = 0;
  return rate * exposure_ <= bearable_excess;
}

void ReusePolicy::begin_step() {
  exposure_ = 0;
  steps_unmeasured_ = std::min(steps_unmeasured_ + 1, longest_unmeasured_steps);
  // Iterations beyond what a new matrix needed are the rent paid for keeping the old one.
  if (fresh_iterations_ == 0 || step_iterations_ < fresh_iterations_) {
    fresh_iterations_ = step_iterations_;
  }
  wasted_iterations_ += step_iterations_ - fresh_iterations_;
  step_iterations_ = 0;
}

void ReusePolicy::archive(const Archive& archive) {
  archive.number("rate", rate_);
  archive.number("size_at_rate", size_at_rate_);
  archive.number("steps_unmeasured", steps_unmeasured_);
  archive.number("step_iterations", step_iterations_);
  archive.number("fresh_iterations", fresh_iterations_);
  archive.number("wasted_iterations", wasted_iterations_);
}

}  // namespace suci
