#include "core/solver/stage_equation.hpp"

#include <limits>
#include <utility>

namespace suci {

StageEquation::StageEquation(const System& system, Context& context, Assembly assembly,
                             const Options& options, Statistics& statistics)
    : ModelSolver(system, context, std::move(assembly), options, statistics),
      length_norm_(system.forces().traits().reference_length * std::sqrt(weights_.sum())),
      formed_{0, system.model().u0, system.model().v0, {}},
      formed_laws_(context.laws) {}

Vector& StageEquation::residual(const Stage& stage) {
  system_.residual(context_, values_of(stage.motion), increment_);
  return increment_;
}

bool StageEquation::refresh(const Stage& stage) {
  formed_.u = VectorView(stage.motion.u, system_.size());
  formed_.v = VectorView(stage.motion.v, system_.size());
  formed_.t = context_.inputs.time();
  formed_laws_ = context_.laws;
  return form(stage.hv, stage.hu);
}

bool StageEquation::reweigh(const Stage& stage) { return form(stage.hv, stage.hu, true); }

bool StageEquation::form(double hv, double hu, bool has_tangents) {
  if (tangents_) tangents_->is_current = has_tangents;
  return factorize(formed_laws_.at(formed_.t), hv, hu, formed_.v.data(), formed_.u.data(),
                   tangents_ ? &*tangents_ : nullptr);
}

Progress StageEquation::move(const Stage& stage, const Vector& increment, double length) {
  constexpr double epsilon = std::numeric_limits<double>::epsilon();
  const Squares sums = correct_stage(system_.size(), increment.data(), -length, stage.hv, stage.hu,
                                     weights_.data(), stage.motion);
  const double scale = std::sqrt(std::max(sums.v / (stage.hv * stage.hv), sums.a));
  return {std::sqrt(sums.increment), scale,
          4 * epsilon * ((std::sqrt(sums.u) + length_norm_) / stage.hu + scale), std::sqrt(sums.a)};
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
  archive.vector("u", formed_.u);
  archive.vector("v", formed_.v);
  archive.vector("history", formed_laws_.history);
  if (archive.has("setting")) {
    archive.number("setting.t", formed_.t);
    formed_laws_.archive_sides(archive.section("setting"));
  }
  std::vector<double> entries = assembly_.late_entries();
  archive.list("late_entries", entries);
  if (!archive.is_loading()) return;
  assembly_.restore_late_entries(entries);
  if (hv_ != 0) form(hv_, hu_);
}

}  // namespace suci
