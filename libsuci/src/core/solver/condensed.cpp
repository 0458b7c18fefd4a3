#include <Eigen/LU>
#include <limits>
#include <utility>

#include "core/solver/model_solver.hpp"
#include "core/support/damped_newton.hpp"

namespace suci {
namespace {

constexpr int most_condensed_iterations = 50;
constexpr int most_condensed_halvings = 20;
// An iteration on a few DOFs costs little, so it goes further.
constexpr double condensed_sharpening = 100;
constexpr double condensed_rounding = 8 * std::numeric_limits<double>::epsilon();

// Factorizes the linear part L alone. With the nonlinear forces f on a few DOFs, a stage is
// a = L^-1 (F - K u~ - C v~) - Z f, where Z holds the columns of L^-1 for those DOFs. Newton then
// runs on those DOFs only. A linear model is the case with none.
class Condensed final : public ModelSolver, private Tangents {
 public:
  Condensed(const System& system, Context& context, Assembly assembly, std::vector<Index> dofs,
            const Options& options, Statistics& statistics)
      : ModelSolver(system, context, std::move(assembly), options, statistics),
        dofs_(std::move(dofs)),
        count_(static_cast<Index>(dofs_.size())),
        tolerance_(options.newton_tolerance.value_or(default_newton_tolerance) /
                   condensed_sharpening),
        responses_(system.size(), count_),
        flexibility_(count_, count_),
        tangent_(count_, count_),
        jacobian_(count_, count_),
        lu_(count_),
        all_forces_(Vector::Zero(count_ > 0 ? system.size() : 0)) {
    for (Vector* small : {&u_, &v_, &a_, &free_a_, &force_, &defect_, &step_, &next_step_}) {
      small->setZero(count_);
    }
  }

  bool needs_guess() const override { return false; }
  bool is_direct() const override { return count_ == 0; }
  std::string name() const override {
    if (count_ == 0) return solver_.name();
    return text(solver_.name(), ", with ", count_, " nonlinear DOFs as a low-rank update");
  }

  bool solve(const Stage& stage) override {
    if (!matches(stage) && !prepare(stage.hv, stage.hu)) return false;
    const ConstMotion start = values_of(stage.motion);
    system_.linear_imbalance(context_.inputs, start, increment_, false);
    if (is_direct()) {
      system_.forces().add_force(context_.setting(), start.v, start.u, increment_.data());
    }
    system_.clear_prescribed(increment_.data());
    if (effort_ == Effort::careful && !increment_.allFinite()) {
      return fail_at_first_non_finite(increment_);
    }
    solve_in_place(increment_);
    if (!is_direct()) {
      if (!solve_nonlinear_dofs(stage)) return false;
      increment_.noalias() += responses_ * force_;
    }
    const Squares sums = correct_stage(system_.size(), increment_.data(), -1, stage.hv, stage.hu,
                                       weights_.data(), stage.motion);
    return std::isfinite(sums.u + sums.v + sums.a) || fail_at_first_non_finite(increment_);
  }

  void archive(const Archive& archive) override {
    archive.number("hv", hv_);
    archive.number("hu", hu_);
    archive.vector("guess", a_);
    if (archive.is_loading() && hv_ != 0) prepare(hv_, hu_);
  }

 private:
  bool prepare(double hv, double hu) {
    const Model& model = system_.model();
    if (!factorize(context_.setting(), hv, hu, model.v0.data(), model.u0.data())) return false;
    for (Index k = 0; k < count_; ++k) {
      increment_.setZero();
      if (!system_.is_prescribed(dofs_[k])) increment_[dofs_[k]] = 1;
      solve_in_place(increment_);
      responses_.col(k) = increment_;
      for (Index i = 0; i < count_; ++i) flexibility_(i, k) = increment_[dofs_[i]];
    }
    return true;
  }

  bool solve_nonlinear_dofs(const Stage& stage) {
    for (Index k = 0; k < count_; ++k) {
      u_[k] = stage.motion.u[dofs_[k]];
      v_[k] = stage.motion.v[dofs_[k]];
      free_a_[k] = -increment_[dofs_[k]];
    }
    if (effort_ == Effort::careful || !a_.allFinite()) a_.setZero();
    const bool converged = iterate(stage);
    for (Index k = 0; k < count_; ++k) {
      stage.motion.u[dofs_[k]] = u_[k];
      stage.motion.v[dofs_[k]] = v_[k];
    }
    if (converged) return true;
    Index worst = 0;
    defect_.cwiseAbs().maxCoeff(&worst);
    using Cause = StageFailure::Cause;
    return fail(defect_.allFinite() ? Cause::diverged : Cause::not_finite, dofs_[worst]);
  }

  // Newton with a line search, from the last stage's a.
  bool iterate(const Stage& stage) {
    const double length = system_.forces().traits().reference_length;
    evaluate(stage);
    const auto correct = [&]() -> Correction {
      if (!defect_.allFinite()) return {NewtonEnd::failed};
      ++statistics_.newton_iterations;
      tangent_.setZero();
      system_.forces().add_tangents(context_.setting(), stage.motion.v, stage.motion.u, *this);
      jacobian_.noalias() = flexibility_ * tangent_;
      jacobian_.diagonal().array() += 1;
      step_ = lu_.compute(jacobian_).solve(defect_);
      a_ -= step_;
      const double size = norm(step_);
      const double floor = condensed_rounding * (norm((u_.array().abs() + length).matrix()) / hu_ +
                                                 norm(v_) / std::abs(hv_));
      if (has_converged(size, unproven_rate,
                        {tolerance_ * std::max(norm(a_), norm(free_a_)), floor})) {
        force_.noalias() -= tangent_ * step_;
        return {NewtonEnd::converged};
      }
      return {{}, size, next_correction(stage)};
    };
    return damped_newton(most_condensed_iterations, most_condensed_halvings, correct,
                         [&](double share) {
                           a_ += share * step_;
                           return next_correction(stage);
                         }) == NewtonEnd::converged;
  }

  double next_correction(const Stage& stage) {
    evaluate(stage);
    next_step_ = lu_.solve(defect_);
    return norm(next_step_);
  }

  void evaluate(const Stage& stage) {
    for (Index k = 0; k < count_; ++k) {
      stage.motion.u[dofs_[k]] = u_[k] + hu_ * a_[k];
      stage.motion.v[dofs_[k]] = v_[k] + hv_ * a_[k];
      all_forces_[dofs_[k]] = 0;
    }
    system_.forces().add_force(context_.setting(), stage.motion.v, stage.motion.u,
                               all_forces_.data());
    for (Index k = 0; k < count_; ++k) force_[k] = all_forces_[dofs_[k]];
    defect_ = a_ - free_a_;
    defect_.noalias() += flexibility_ * force_;
  }

  template <typename Values>
  double norm(const Values& values) const {
    double sum = 0;
    for (Index k = 0; k < count_; ++k) sum += weights_[dofs_[k]] * values[k] * values[k];
    return std::sqrt(sum);
  }

  Index place(Index dof) const {
    const auto found = std::lower_bound(dofs_.begin(), dofs_.end(), dof);
    require(found != dofs_.end() && *found == dof, "a force has a tangent at index ", dof,
            ", outside its support");
    return found - dofs_.begin();
  }

  void add(Index row, Index column, double by_velocity, double by_displacement) override {
    tangent_(place(row), place(column)) += hv_ * by_velocity + hu_ * by_displacement;
  }

  std::vector<Index> dofs_;
  Index count_;
  double tolerance_;
  Eigen::MatrixXd responses_;    // Z
  Eigen::MatrixXd flexibility_;  // Z's rows for the nonlinear DOFs.
  Eigen::MatrixXd tangent_;
  Eigen::MatrixXd jacobian_;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu_;
  Vector all_forces_;
  // The rest hold the nonlinear DOFs only. u_ and v_ are the values for a = 0.
  Vector u_, v_, a_, free_a_, force_, defect_, step_, next_step_;
};

}  // namespace

std::unique_ptr<ModelSolver> make_condensed_solver(const System& system, Context& context,
                                                   Assembly assembly,
                                                   std::vector<Index> nonlinear_dofs,
                                                   const Options& options, Statistics& statistics) {
  return std::make_unique<Condensed>(system, context, std::move(assembly),
                                     std::move(nonlinear_dofs), options, statistics);
}

}  // namespace suci
