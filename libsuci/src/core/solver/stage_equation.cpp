#include "core/solver/stage_equation.hpp"

#include <limits>
#include <utility>

namespace suci {
namespace {

constexpr double motion_rounding = 4 * std::numeric_limits<double>::epsilon();

}  // namespace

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
  row_factors_.resize(0);
  return factorize(formed_laws_.at(formed_.t), hv, hu, formed_.v.data(), formed_.u.data(),
                   tangents_ ? &*tangents_ : nullptr);
}

Progress StageEquation::move(const Stage& stage, const Vector& increment, double length) {
  const Squares sums = correct_stage(system_.size(), increment.data(), -length, stage.hv, stage.hu,
                                     weights_.data(), stage.motion);
  const double scale = std::sqrt(std::max(sums.v / (stage.hv * stage.hv), sums.a));
  return {std::sqrt(sums.increment), scale,
          motion_rounding * ((std::sqrt(sums.u) + length_norm_) / stage.hu + scale),
          std::sqrt(sums.a)};
}

double StageEquation::norm(const Vector& increment) const {
  return std::sqrt(weights_.dot(increment.cwiseAbs2()));
}

double StageEquation::residual_norm(const Vector& residual) const {
  const auto masses = masses_.array();
  return std::sqrt(
      (masses > 0).select(weights_.array() * (residual.array() / masses).square(), 0).sum());
}

// A massless DOF is weighed by its diagonal, which a contact that has opened no longer gives. Each
// neighbour shows a part that is sure, since A_ii >= A_ij^2 / A_jj in a positive definite matrix.
void StageEquation::weigh_massless_rows() {
  const SparseMatrix& matrix = assembly_.matrix();
  row_factors_.setOnes(system_.size());
  for (Index dof = 0; dof < system_.size(); ++dof) {
    if (system_.mass_diagonal()[dof] != 0) continue;
    for (SparseMatrix::InnerIterator entry(matrix, dof); entry; ++entry) {
      const double product = masses_[dof] * std::abs(matrix.coeff(entry.row(), entry.row()));
      if (entry.value() != 0)
        row_factors_[dof] =
            std::max(row_factors_[dof], std::sqrt(product) / std::abs(entry.value()));
    }
  }
}

bool StageEquation::is_balanced(const Stage& stage, const Vector& residual, double bound) {
  if (row_factors_.size() == 0) weigh_massless_rows();
  excess_ = residual.cwiseAbs().cwiseProduct(row_factors_);
  if (residual_norm(excess_) <= bound) return true;
  // Rounding x moves a row by eps |A| |x| (Oettli and Prager, Numer. Math. 6, 1964). The matrix
  // vouches for that only as far out as it was formed.
  const Eigen::ArrayXd u =
      ConstVectorView(stage.motion.u, system_.size()).array().abs().min(formed_.u.array().abs());
  const Eigen::ArrayXd v =
      ConstVectorView(stage.motion.v, system_.size()).array().abs().min(formed_.v.array().abs());
  const double length = system_.forces().traits().reference_length;
  const Vector lost = motion_rounding * ((u + length) / stage.hu + v / std::abs(stage.hv));
  excess_ = (residual.cwiseAbs() - assembly_.matrix().cwiseAbs() * lost)
                .cwiseMax(0)
                .cwiseProduct(row_factors_);
  return residual_norm(excess_) <= bound;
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
