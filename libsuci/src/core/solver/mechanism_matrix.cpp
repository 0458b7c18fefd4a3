#include "core/solver/mechanism_matrix.hpp"

#include "core/scheme/kernels.hpp"

namespace suci {
namespace {

// Beyond this, rounding swallows the mass.
constexpr double most_penalty = 1e12;
constexpr double penalty_growth = 100;
constexpr double wanted_rate = 1e-3;
constexpr double negligible_mass = 1e-14;
// Against stiffness a smaller factor must do, since that may already dwarf the mass.
constexpr double stiffness_share = 1e-3;
constexpr int power_turns = 4;
constexpr double violation_rounding = 1e-13;

// Each slot comes in with what its measure lacks.
SUCI_VECTORIZED void correct_slots(Index strains, Index size, const double* weights,
                                   const double* changes, double* slots) {
#pragma omp simd
  for (Index i = 0; i < size; ++i) slots[i] = changes[i] - slots[i];
  for (Index i = strains; i < size; ++i) slots[i] *= weights[i];
}

}  // namespace

MechanismMatrix::MechanismMatrix(const System& system, Context& context, LinearSolverKind kind)
    : system_(system),
      context_(context),
      measures_(system.measures()),
      rows_(measures_.tiles()),
      assembly_(system, context.setting(), system.dofs()),
      may_tile_(kind == LinearSolverKind::automatic && solver_family().is_own()),
      solver_(kind, system.threads()),
      inverse_masses_(Vector::Zero(tiles_for(system.dofs()) * tile_width)),
      weights_(measures_.size()),
      left_(rows_.entries()),
      by_row_(measures_.size()),
      head_(inverse_masses_.size()),
      compliances_(inverse_masses_),
      mobilities_(Vector::Zero(measures_.size())) {
  choose_masses();
}

void MechanismMatrix::choose_masses() {
  masses_ = system_.mass_diagonal().head(system_.dofs());
  const auto heavy = static_cast<double>((masses_.array() > 0).count());
  masses_ = (masses_.array() > 0).select(masses_, heavy > 0 ? masses_.sum() / heavy : 1);
  masses_ = masses_.cwiseMax(context_.constraints.least_mass);
  inverse_masses_.head(masses_.size()) = masses_.cwiseInverse();
}

// From the diagonal without the constraints.
void MechanismMatrix::weigh_dofs(double mass_weight) {
  const SparseMatrix& so_far = assembly_.finish();
  auto own = compliances_.head(masses_.size());
  if (std::exchange(placed_entries_, so_far.nonZeros()) != so_far.nonZeros()) {
    diagonal_places_.resize(own.size());
    for (Index dof = 0; dof < own.size(); ++dof)
      diagonal_places_[dof] = find_entry(so_far, dof, dof);
  }
  compliances_.setZero();
  for (Index dof = 0; dof < own.size(); ++dof) own[dof] = so_far.valuePtr()[diagonal_places_[dof]];
  system_.clear_prescribed(own.data());
  rows_.add_squares(left_.data(), weights_.data(), compliances_.data());
  own = (mass_weight * masses_).cwiseMax(stiffness_share * own.cwiseAbs());
  // Only stiffness, as in statics: a DOF without any is held as firmly as the others.
  if (mass_weight == 0)
    own = own.cwiseMax(std::max(own.cwiseQuotient(masses_).maxCoeff(), vanishing_mass) * masses_);
  own = own.cwiseInverse();
}

void MechanismMatrix::assemble_without_products(const Context& context,
                                                const MatrixWeights& weights,
                                                const ConstMotion& motion, Terms terms,
                                                bool is_near) {
  const Instant at = context.instant(motion);
  const MatrixWeights mass_only{weights.mass, 0, 0};
  added_rows_ = 0;
  if (measures_.strains() > 0 || terms != Terms::metric) {
    assembly_.begin(context.setting(), weights, motion.v, motion.u);
    weights_ = assembly_.slot_diagonal();
  }
  if (terms == Terms::metric) {
    weights_ = weights_.cwiseAbs();
    assembly_.begin(context.setting(), mass_only, motion.v, motion.u);
  }
  for (const auto& group : system_.inertias())
    group->add_tangents(at, terms == Terms::all ? weights : mass_only, assembly_);
  if ((terms == Terms::all || terms == Terms::symmetric) && weights.stiffness != 0 &&
      measures_.size() > 0)
    add_curvature(at, context.measured.forces, weights.stiffness, is_near);
  assembly_.finish();
}

void MechanismMatrix::assemble(const Context& context, const MatrixWeights& weights,
                               const ConstMotion& motion, Terms terms, double penalty,
                               const Variant& variant) {
  const auto [is_near, ahead, fixed_penalties] = variant;
  const Index constraints = measures_.constraints();
  if (ahead != nullptr) {
    if (ahead_.size() == 0) ahead_.reset(rows_.entries());
    measures_.find_jacobian(*ahead, ahead_);
  }
  has_ahead_ = ahead != nullptr && is_all_finite(ahead_.size(), ahead_.data());
  std::copy(context.measured.entries.begin(), context.measured.entries.end(), left_.begin());
  const bool only_curvature_varies = system_.inertias().empty() && system_.forces().empty();
  if (!(is_near && only_curvature_varies && added_rows_ == 0))
    assemble_without_products(context, weights, motion, terms, is_near);

  if (fixed_penalties != nullptr) {
    weights_.tail(constraints) = fixed_penalties->tail(constraints);
  } else if (constraints > 0) {
    if (!is_near) weigh_dofs(weights.mass);
    rows_.multiply_squares(left_.data(), compliances_.data(), by_row_.data(), true);
    const auto sums = by_row_.tail(constraints).array();
    weights_.tail(constraints) = (sums > 0).select(penalty / sums, 0);
  }
  if (!is_near)
    rows_.multiply_squares(left_.data(), inverse_masses_.data(), mobilities_.data(), false);
}

const SparseMatrix& MechanismMatrix::matrix() {
  const std::array bounds{Index{0}, measures_.strains(), measures_.size()};
  for (std::size_t kind = 0; kind < products_.size(); ++kind) {
    if (added_rows_ >= bounds[kind + 1]) continue;
    if (!products_[kind]) products_[kind].emplace(measures_, bounds[kind], bounds[kind + 1]);
    products_[kind]->add(factors(), assembly_);
    added_rows_ = bounds[kind + 1];
  }
  return assembly_.finish();
}

void MechanismMatrix::add_curvature(const Instant& at, const Vector& forces, double weight,
                                    bool is_near) {
  VectorView values(assembly_.values(), assembly_.matrix().nonZeros());
  if (is_near && curvature_.size() == values.size()) {
    values += curvature_;
    return;
  }
  // On zeros, so that a small share keeps its digits.
  if (before_curvature_.nonZeros() != values.size()) before_curvature_ = assembly_.matrix();
  before_curvature_.coeffs() = values;
  values.setZero();
  measures_.add_curvature(at, forces, weight, assembly_);
  if (assembly_.matrix().nonZeros() == values.size()) {
    curvature_ = values;
    values += before_curvature_.coeffs().matrix();
    return;
  }
  // The matrix has grown, and so has moved.
  for_each_entry(before_curvature_, [this](Index row, Index column, double value) {
    assembly_.add_entry(row, column, value);
  });
}

bool MechanismMatrix::factorize() {
  const SparseMatrix& part = assembly_.isolate_prescribed();
  if (may_tile_ && std::exchange(tiled_entries_, part.nonZeros()) != part.nonZeros()) {
    tiled_.reset();
    if (auto tiled = TiledMatrix::analyse(system_, part)) tiled_.emplace(std::move(*tiled));
    may_tile_ = tiled_.has_value();
    tilings_ += may_tile_ ? 1 : 0;
  }
  is_in_tiles_ = tiled_ && tiled_->factorize(part, factors(), added_rows_);
  if (is_in_tiles_) return true;
  matrix();
  const SparseMatrix& whole = assembly_.isolate_prescribed();
  return is_all_finite(whole.nonZeros(), whole.valuePtr()) && solver_.factorize(whole);
}

// A matrix that is not finite has reached neither.
double MechanismMatrix::cost() const {
  if (!is_in_tiles_ && solver_.analyses() > 0) return solver_.cost();
  return tiled_ ? tiled_->factor().cost() : 0;
}

void MechanismMatrix::solve(Vector& values) {
  const Index dofs = masses_.size();
  std::copy_n(values.data(), dofs, head_.data());
  double* slots = values.data() + dofs;
  multiply_entries(by_row_.size(), weights_.data(), slots, by_row_.data());
  rows_.add_forces(left_.data(), by_row_.data(), head_.data());
  system_.clear_prescribed(head_.data());
  std::fill(head_.begin() + dofs, head_.end(), 0);
  if (is_in_tiles_) {
    tiled_->factor().solve(head_.data());
  } else {
    solver_.solve(head_.data(), roughly_);
  }
  std::copy_n(head_.data(), dofs, values.data());
  rows_.multiply(factors().right.data(), head_.data(), by_row_.data());
  correct_slots(measures_.strains(), by_row_.size(), weights_.data(), by_row_.data(), slots);
}

// By the power method, on what a turn leaves of a violation.
double MechanismMatrix::convergence_rate(const ConstMotion& motion, double penalty) {
  const Index dofs = masses_.size();
  assemble(context_, {1, 0, 0}, motion, Terms::metric, penalty);
  if (!factorize()) return NAN;
  head_.head(dofs) = irregular_weights(dofs).cwiseQuotient(
      masses_.cwiseMax(negligible_mass * masses_.maxCoeff()).cwiseSqrt());
  Vector values = Vector::Zero(system_.size());
  rows_.multiply(left_.data(), head_.data(), values.data() + dofs);
  double rate = 0;
  // Also a joint that only a negligible mass touches must show.
  const Vector weights = weights_.cwiseMax(negligible_mass * weights_.maxCoeff());
  const auto size = [&](const auto& x) { return std::sqrt(weights.dot(x.cwiseAbs2())); };
  const double first = size(values.tail(measures_.size()));
  for (int turn = 0; turn < power_turns; ++turn) {
    const Vector violation = values.tail(measures_.size());
    solve(values);
    values.head(dofs).setZero();
    rows_.multiply(left_.data(), head_.data(), by_row_.data());
    values.tail(measures_.size()) = violation - by_row_;
    // With redundant constraints, rounding leaves a part that no turn removes.
    const double left = size(values.tail(measures_.size()));
    if (!(left > violation_rounding * first)) break;
    rate = left / size(violation);
  }
  return rate;
}

double MechanismMatrix::find_penalty(const ConstMotion& motion) {
  const double rate = measures_.constraints() > 0 ? convergence_rate(motion, least_penalty) : 0;
  if (rate <= wanted_rate) return least_penalty;
  // A link of negligible mass gives its joints too little, whatever the factor.
  double& least_mass = context_.constraints.least_mass;
  const double heaviest = masses_.maxCoeff();
  for (least_mass = penalty_growth * masses_.minCoeff(); least_mass < heaviest;
       least_mass *= penalty_growth) {
    choose_masses();
    if (convergence_rate(motion, least_penalty) <= wanted_rate / 10) return least_penalty;
  }
  least_mass = 0;
  choose_masses();
  if (std::isnan(rate)) return least_penalty;
  double penalty = least_penalty * penalty_growth;
  while (penalty < most_penalty && convergence_rate(motion, penalty) > wanted_rate)
    penalty *= penalty_growth;
  return penalty;
}

SparseMatrix mechanism_tangent(const System& system, Context& context, const MatrixWeights& weights,
                               const State& at, double penalty) {
  system.imbalance(context, values_of(at), context.scratch);
  MechanismMatrix matrix(system, context);
  matrix.assemble(context, weights, values_of(at), MechanismMatrix::Terms::all, penalty);
  return matrix.matrix();
}

}  // namespace suci
