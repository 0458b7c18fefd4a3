#include "core/solver/model_solver.hpp"

#include <Eigen/LU>
#include <utility>

namespace suci {
namespace {

// Condensing costs one solve per nonlinear DOF, and a dense column of the model's size for each.
constexpr Index most_condensed_dofs = 64;
constexpr Index least_dofs_per_condensed = 12;
// A part that moves by less than this share of u in a step, or has less than this share of
// another's energy, is at rest but for rounding.
constexpr double least_judged_way = 1e-6;
constexpr double least_judged_energy = 1e-40;

bool suits_condensing(const System& system) {
  const auto& support = system.forces().traits().support;
  const auto count = static_cast<Index>(support.size());
  if (count == 0 || count > most_condensed_dofs || system.forces().is_steep()) return false;
  if (system.massless().basis.nonZeros() > system.massless().basis.cols()) return false;
  // The linear part must be regular on its own: each of these DOFs has mass, or is tied to some.
  const SparseMatrix& stiffness = system.model().stiffness;
  const auto is_supported = [&](Index dof) {
    if (system.is_prescribed(dof) || system.mass_diagonal()[dof] > 0) return true;
    for (SparseMatrix::InnerIterator entry(stiffness, dof); entry; ++entry) {
      if (system.mass_diagonal()[entry.row()] > 0) return true;
    }
    return false;
  };
  return count * least_dofs_per_condensed <= system.size() &&
         std::all_of(support.begin(), support.end(), is_supported);
}

}  // namespace

ModelSolver::ModelSolver(const System& system, Context& context, Assembly assembly,
                         const Options& options, Statistics& statistics)
    : system_(system),
      context_(context),
      assembly_(std::move(assembly)),
      solver_(options.solver, system.threads()),
      statistics_(statistics),
      increment_(system.size()),
      weights_(system.mass_diagonal()),
      masses_(weights_) {
  if (system.forces().traits().linear && !system.is_mechanism()) return;
  parts_.emplace(system, system.is_mechanism() ? Assembly(system, context.setting()).matrix()
                                               : assembly_.matrix());
  part_weights_.setOnes(parts_->count);
  if (parts_->count == 1) parts_.reset();
}

void ModelSolver::weigh_parts(const State& start, double dt) {
  if (!parts_) return;
  part_weights_.setZero();
  for (Index dof = 0; dof < system_.dofs(); ++dof) {
    const double speed = std::abs(start.v[dof]) + dt * std::abs(start.a[dof]) +
                         least_judged_way * std::abs(start.u[dof]) / dt;
    part_weights_[parts_->of[dof]] += std::abs(system_.mass_diagonal()[dof]) * speed * speed;
  }
  const double largest = part_weights_.maxCoeff();
  part_weights_ = (part_weights_.array() > least_judged_energy * largest)
                      .select(largest / part_weights_.array(), 1);
  for (Index dof = 0; dof < weights_.size(); ++dof)
    weights_[dof] = masses_[dof] * part_weights_[parts_->of[dof]];
}

bool ModelSolver::factorize(const LawSetting& setting, double hv, double hu, const double* v,
                            const double* u, KeptTangents* kept) {
  hv_ = hu_ = 0;
  assembly_.assemble(setting, {1, hv, hu}, v, u, kept);
  const SparseMatrix& matrix = assembly_.isolate_prescribed();
  if (!matrix.coeffs().allFinite()) {
    increment_ = matrix * Vector::Zero(system_.size());
    return fail_at_first_non_finite(increment_);
  }
  const int analyses = solver_.analyses();
  bool regular = solver_.factorize(matrix);
  if (!regular && system_.has_massless_dofs()) {
    if (anchors_.size() == 0) anchors_ = massless_anchors(system_);
    for (const Index dof : system_.massless().dependent)
      assembly_.values()[find_entry(matrix, dof, dof)] += hu * anchors_[dof];
    regular = solver_.factorize(matrix);
  }
  ++statistics_.factorizations;
  statistics_.symbolic_analyses += solver_.analyses() - analyses;
  if (!regular) return fail(StageFailure::Cause::singular, weakest_row(matrix));
  for (Index dof = 0; dof < system_.size(); ++dof) {
    if (system_.mass_diagonal()[dof] != 0) continue;
    masses_[dof] = std::abs(matrix.coeff(dof, dof));
    weights_[dof] = masses_[dof] * (parts_ ? part_weights_[parts_->of[dof]] : 1);
  }
  system_.clear_prescribed(masses_.data());
  system_.clear_prescribed(weights_.data());
  prepare_modal_damping(hv);
  hv_ = hv;
  hu_ = hu;
  return true;
}

// By Woodbury's identity, (S + hv U U')^-1 r = x - W U' x, where x = S^-1 r.
void ModelSolver::prepare_modal_damping(double hv) {
  const Eigen::MatrixXd& factor = system_.model().damping_factor;
  if (factor.cols() == 0) return;
  Eigen::MatrixXd responses(factor.rows(), factor.cols());
  for (Index k = 0; k < factor.cols(); ++k) {
    Vector column = factor.col(k);
    system_.clear_prescribed(column.data());
    solver_.solve(column);
    responses.col(k) = column;
  }
  Eigen::MatrixXd small = factor.transpose() * responses;
  small.diagonal().array() += 1 / hv;
  modal_responses_ = responses * small.inverse();
  modal_shares_.resize(factor.cols());
}

void ModelSolver::solve_in_place(Vector& values, bool roughly) {
  solver_.solve(values, roughly);
  if (modal_shares_.size() > 0) {
    modal_shares_.noalias() = system_.model().damping_factor.transpose() * values;
    values.noalias() -= modal_responses_ * modal_shares_;
  }
  ++statistics_.linear_solves;
}

void ModelSolver::filter(Vector& values) {
  if (hv_ == 0) return;
  increment_.noalias() = system_.model().mass * values;
  for (const Index dof : system_.prescribed()) increment_[dof] = values[dof];
  solver_.solve(increment_);
  values.swap(increment_);
}

bool ModelSolver::fail(StageFailure::Cause cause, Index dof) {
  failure_ = {cause, dof};
  return false;
}

bool ModelSolver::fail_at_first_non_finite(const Vector& values) {
  Index worst = 0;
  for (Index dof = 0; dof < values.size() && std::isfinite(values[worst]); ++dof) {
    if (!(std::abs(values[dof]) <= std::abs(values[worst]))) worst = dof;
  }
  return fail(StageFailure::Cause::not_finite, worst);
}

std::unique_ptr<ModelSolver> make_model_solver(const System& system, Context& context,
                                               const Options& options, int order, bool on_positions,
                                               Statistics& statistics) {
  if (system.is_mechanism())
    return make_mechanism_solver(system, context, options, order, on_positions, statistics);
  const ForceTraits& traits = system.forces().traits();
  if (options.newton == NewtonKind::reuse && !traits.linear && suits_condensing(system)) {
    return make_condensed_solver(system, context, Assembly(system, system.size()), traits.support,
                                 options, statistics);
  }
  Assembly assembly(system, context.setting());
  if (traits.linear) {
    return make_condensed_solver(system, context, std::move(assembly), {}, options, statistics);
  }
  return make_newton_solver(system, context, std::move(assembly), options, order, statistics);
}

}  // namespace suci
