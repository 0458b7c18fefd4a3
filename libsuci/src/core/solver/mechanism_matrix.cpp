#include "core/solver/mechanism_matrix.hpp"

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

}  // namespace

MechanismMatrix::MechanismMatrix(const System& system, Context& context, LinearSolverKind kind)
    : system_(system),
      context_(context),
      measures_(system.measures()),
      assembly_(system, context.setting(), system.dofs()),
      solver_(kind, system.threads()),
      masses_(system.mass_diagonal().head(system.dofs())),
      weights_(measures_.size()),
      rows_(measures_),
      by_row_(measures_.size()),
      head_(system.dofs()),
      mobilities_(Vector::Zero(measures_.size())) {
  choose_masses();
  solver_.prefer_envelope();
}

void MechanismMatrix::choose_masses() {
  masses_ = system_.mass_diagonal().head(system_.dofs());
  const auto heavy = static_cast<double>((masses_.array() > 0).count());
  masses_ = (masses_.array() > 0).select(masses_, heavy > 0 ? masses_.sum() / heavy : 1);
  masses_ = masses_.cwiseMax(context_.constraints.least_mass);
  inverse_masses_ = masses_.cwiseInverse();
  system_.clear_prescribed(inverse_masses_.data());
}

// From the diagonal of what has been assembled so far.
void MechanismMatrix::choose_penalties(double mass_weight, double penalty) {
  const SparseMatrix& so_far = assembly_.finish();
  if (std::exchange(placed_entries_, so_far.nonZeros()) != so_far.nonZeros()) {
    diagonal_places_.resize(head_.size());
    for (Index dof = 0; dof < head_.size(); ++dof)
      diagonal_places_[dof] = find_entry(so_far, dof, dof);
  }
  for (Index dof = 0; dof < head_.size(); ++dof) {
    const double diagonal = so_far.valuePtr()[diagonal_places_[dof]];
    head_[dof] = std::max(mass_weight * masses_[dof], stiffness_share * std::abs(diagonal));
  }
  // Only stiffness, as in statics: a DOF without any is held as firmly as the others.
  if (mass_weight == 0)
    head_ =
        head_.cwiseMax(std::max(head_.cwiseQuotient(masses_).maxCoeff(), vanishing_mass) * masses_);
  head_ = head_.cwiseInverse();
  system_.clear_prescribed(head_.data());
  rows_.multiply_squares(head_.data(), by_row_.data(), true);
  const auto sums = by_row_.tail(measures_.constraints()).array();
  weights_.tail(measures_.constraints()) = (sums > 0).select(penalty / sums, 0);
}

const SparseMatrix& MechanismMatrix::assemble(const Context& context, const MatrixWeights& weights,
                                              const ConstMotion& motion, Terms terms,
                                              double penalty, const Vector* fixed_penalties) {
  const Instant at = context.instant(motion);
  const Index strains = measures_.strains();
  const MatrixWeights mass_only{weights.mass, 0, 0};
  const bool is_near = std::exchange(is_near_, false);
  rows_.update(context.measured.entries, std::exchange(ahead_, nullptr));
  if (strains > 0 || terms != Terms::metric) {
    assembly_.begin(context.setting(), weights, motion.v, motion.u);
    weights_ = assembly_.slot_diagonal();
  }
  if (terms == Terms::metric) {
    weights_ = weights_.cwiseAbs();
    assembly_.begin(context.setting(), mass_only, motion.v, motion.u);
  }
  for (const auto& group : system_.inertias())
    group->add_tangents(at, terms == Terms::all ? weights : mass_only, assembly_);
  if (terms != Terms::metric && weights.stiffness != 0 && measures_.size() > 0)
    add_curvature(at, context.measured.forces, weights.stiffness, is_near);
  rows_.add_products(false, weights_, assembly_);

  if (fixed_penalties != nullptr) {
    weights_.tail(measures_.constraints()) = fixed_penalties->tail(measures_.constraints());
  } else if (measures_.constraints() > 0) {
    choose_penalties(weights.mass, penalty);
  }
  rows_.add_products(true, weights_, assembly_);
  if (!is_near) rows_.multiply_squares(inverse_masses_.data(), mobilities_.data());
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

void MechanismMatrix::add_penalties(const Vector& penalties) {
  weights_.tail(measures_.constraints()) = penalties.tail(measures_.constraints());
  rows_.add_products(true, weights_, assembly_);
}

bool MechanismMatrix::factorize() {
  const SparseMatrix& matrix = assembly_.isolate_prescribed();
  return is_all_finite(matrix.coeffs()) && solver_.factorize(matrix);
}

void MechanismMatrix::solve(Vector& values) {
  const Index dofs = head_.size();
  head_ = values.head(dofs);
  auto slots = values.tail(measures_.size());
  by_row_ = weights_.cwiseProduct(slots);
  rows_.add_forces(by_row_.data(), head_.data());
  system_.clear_prescribed(head_.data());
  solver_.solve(head_, roughly_);
  values.head(dofs) = head_;
  rows_.multiply(head_.data(), by_row_.data());
  slots = by_row_ - slots;
  slots.tail(measures_.constraints()).array() *= weights_.tail(measures_.constraints()).array();
}

// By the power method, on what a turn leaves of a violation.
double MechanismMatrix::convergence_rate(const ConstMotion& motion, double penalty) {
  const Index dofs = head_.size();
  assemble(context_, {1, 0, 0}, motion, Terms::metric, penalty);
  if (!factorize()) return NAN;
  Vector shift = irregular_weights(dofs).cwiseQuotient(
      masses_.cwiseMax(negligible_mass * masses_.maxCoeff()).cwiseSqrt());
  system_.clear_prescribed(shift.data());
  Vector values = Vector::Zero(system_.size());
  rows_.multiply(shift.data(), values.data() + dofs);
  double rate = 0;
  // Also a joint that only a negligible mass touches must show.
  const Vector weights = weights_.cwiseMax(negligible_mass * weights_.maxCoeff());
  const auto size = [&](const auto& x) { return std::sqrt(weights.dot(x.cwiseAbs2())); };
  const double first = size(values.tail(measures_.size()));
  for (int turn = 0; turn < power_turns; ++turn) {
    const Vector violation = values.tail(measures_.size());
    solve(values);
    shift = values.head(dofs);
    values.head(dofs).setZero();
    rows_.multiply(shift.data(), by_row_.data());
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
  return MechanismMatrix(system, context)
      .assemble(context, weights, values_of(at), MechanismMatrix::Terms::all, penalty);
}

}  // namespace suci
