#include "core/solver/stage_equation.hpp"

#include <limits>
#include <utility>

namespace suci {

StageEquation::StageEquation(System& system, Assembly assembly, const Options& options,
                             Statistics& statistics)
    : ModelSolver(system, std::move(assembly), options, statistics),
      length_norm_(system.forces().traits().reference_length * std::sqrt(weights_.sum())),
      tangent_u_(system.model().u0),
      tangent_v_(system.model().v0),
      tangent_history_(system.history()),
      tangent_setting_(system.forces().setting()) {}

Vector& StageEquation::residual(const Stage& stage) {
  system_.residual(values_of(stage.motion), increment_);
  return increment_;
}

bool StageEquation::refresh(const Stage& stage) {
  tangent_u_ = VectorView(stage.motion.u, system_.size());
  tangent_v_ = VectorView(stage.motion.v, system_.size());
  tangent_history_ = system_.history();
  tangent_setting_ = system_.forces().setting();
  return factorize(stage.hv, stage.hu, tangent_v_.data(), tangent_u_.data(), tangent_history_);
}

Progress StageEquation::move(const Stage& stage, const Vector& increment, double length) {
  constexpr double epsilon = std::numeric_limits<double>::epsilon();
  const Squares sums = correct_stage(system_.size(), increment.data(), -length, stage.hv, stage.hu,
                                     weights_.data(), stage.motion);
  const double scale = std::max(std::sqrt(sums.v) / std::abs(stage.hv), std::sqrt(sums.a));
  return {std::sqrt(sums.increment), scale,
          4 * epsilon * ((std::sqrt(sums.u) + length_norm_) / stage.hu + scale)};
}

double StageEquation::norm(const Vector& increment) const {
  return std::sqrt(weights_.dot(increment.cwiseAbs2()));
}

double StageEquation::residual_norm(const Vector& residual) const {
  const auto weights = weights_.array();
  return std::sqrt((weights > 0).select(residual.array().square() / weights, 0).sum());
}

bool StageEquation::fail_at_largest(const Vector& increment) {
  Index worst = 0;
  weights_.cwiseProduct(increment.cwiseAbs2()).maxCoeff(&worst);
  return fail(StageFailure::Cause::diverged, worst);
}

void StageEquation::archive(const Archive& archive) {
  archive.number("hv", hv_);
  archive.number("hu", hu_);
  archive.vector("u", tangent_u_);
  archive.vector("v", tangent_v_);
  archive.vector("history", tangent_history_);
  if (archive.has("setting")) tangent_setting_.archive(archive.section("setting"));
  std::vector<double> entries = assembly_.late_entries();
  archive.list("late_entries", entries);
  if (!archive.is_loading()) return;
  assembly_.restore_late_entries(entries);
  if (hv_ == 0) return;
  std::swap(system_.forces().setting(), tangent_setting_);
  factorize(hv_, hu_, tangent_v_.data(), tangent_u_.data(), tangent_history_);
  std::swap(system_.forces().setting(), tangent_setting_);
}

}  // namespace suci
