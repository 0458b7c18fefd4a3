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

}  // namespace

MechanismMatrix::MechanismMatrix(System& system, LinearSolverKind kind)
    : system_(system),
      measures_(system.measures()),
      assembly_(system, true, system.dofs()),
      solver_(kind, system.threads()),
      masses_(system.mass_diagonal().head(system.dofs())),
      weights_(measures_.size()),
      head_(system.dofs()),
      mobilities_(Vector::Zero(measures_.size())) {
  choose_masses();
}

void MechanismMatrix::choose_masses() {
  masses_ = system_.mass_diagonal().head(system_.dofs());
  const auto heavy = static_cast<double>((masses_.array() > 0).count());
  masses_ = (masses_.array() > 0).select(masses_, heavy > 0 ? masses_.sum() / heavy : 1);
  masses_ = masses_.cwiseMax(system_.constraint_traits().least_mass);
  inverse_masses_ = masses_.cwiseInverse();
  system_.clear_held(inverse_masses_.data());
}

// `inverses` are those of a diagonal, and zero at held DOFs.
double MechanismMatrix::mobility(Index row, const Vector& inverses) const {
  double sum = 0;
  measures_.for_row(row, [&](int k, int dof) { sum += entries_[k] * entries_[k] * inverses[dof]; });
  return sum;
}

void MechanismMatrix::add_rows(Index first, Index last) {
  if (first == last) return;
  // While the pattern stays as it is, each product has a known place.
  const std::vector<int>& places = row_places_[first < measures_.strains() ? 0 : 1];
  const SparseMatrix& matrix = assembly_.matrix();
  if (placed_entries_ == matrix.nonZeros()) {
    const int* place = places.data();
    double* values = assembly_.values();
    for (Index row = first; row < last; ++row) {
      const double weight = weights_[row];
      const double* entries = entries_.data() + measures_.first_entry(row);
      const int count = measures_.first_entry(row + 1) - measures_.first_entry(row);
      for (int j = 0; j < count; ++j, place += count) {
        const double entry = entries[j];
        for (int i = 0; i < count; ++i) {
          if (place[i] >= 0) values[place[i]] += entries[i] * entry * weight;
        }
      }
    }
    return;
  }
  for (Index row = first; row < last; ++row) {
    measures_.for_row(row, [&](int j, int column) {
      measures_.for_row(row, [&](int i, int dof) {
        assembly_.add_entry(dof, column, entries_[i] * entries_[j] * weights_[row]);
      });
    });
  }
}

// From the diagonal of what has been assembled so far.
void MechanismMatrix::choose_penalties(double mass_weight, double penalty) {
  const SparseMatrix& so_far = assembly_.finish();
  const bool is_placed = placed_entries_ == so_far.nonZeros();
  for (Index dof = 0; dof < head_.size(); ++dof) {
    const double diagonal =
        is_placed ? so_far.valuePtr()[diagonal_places_[dof]] : so_far.coeff(dof, dof);
    head_[dof] = std::max(mass_weight * masses_[dof], stiffness_share * std::abs(diagonal));
  }
  // Only stiffness, as in statics: a DOF without any is held as firmly as the others.
  if (mass_weight == 0)
    head_ = head_.cwiseMax(std::max(head_.cwiseQuotient(masses_).maxCoeff(), 1e-200) * masses_);
  head_ = head_.cwiseInverse();
  system_.clear_held(head_.data());
  for (Index row = measures_.strains(); row < measures_.size(); ++row) {
    const double sum = mobility(row, head_);
    weights_[row] = sum > 0 ? penalty / sum : 0;
  }
}

const SparseMatrix& MechanismMatrix::assemble(const MatrixWeights& weights,
                                              const ConstMotion& motion, Terms terms,
                                              double penalty, const Vector* fixed_penalties) {
  const Instant at = system_.instant(motion);
  const Index strains = measures_.strains();
  const MatrixWeights mass_only{weights.mass, 0, 0};
  entries_ = measures_.entries();
  if (strains > 0 || terms != Terms::metric) {
    assembly_.begin(weights, motion.v, motion.u, system_.history());
    weights_ = assembly_.slot_diagonal();
  }
  if (terms == Terms::metric) {
    weights_ = weights_.cwiseAbs();
    assembly_.begin(mass_only, motion.v, motion.u, system_.history());
  } else if (weights.stiffness != 0) {
    measures_.add_curvature(at, system_.measure_forces().data(), weights.stiffness, assembly_);
  }
  for (const auto& group : system_.model().mechanism->inertias)
    group->add_tangents(at, terms == Terms::all ? weights : mass_only, assembly_);
  add_rows(0, strains);

  if (fixed_penalties != nullptr) {
    weights_.tail(measures_.constraints()) = fixed_penalties->tail(measures_.constraints());
  } else if (measures_.constraints() > 0) {
    choose_penalties(weights.mass, penalty);
  }
  add_rows(strains, measures_.size());
  const SparseMatrix& matrix = assembly_.finish();
  if (placed_entries_ != matrix.nonZeros()) find_row_places();
  for (Index row = 0; row < measures_.size(); ++row)
    mobilities_[row] = mobility(row, inverse_masses_);
  return matrix;
}

void MechanismMatrix::find_row_places() {
  row_places_ = {};
  for (Index row = 0; row < measures_.size(); ++row) {
    measures_.for_row(row, [&](int /*j*/, int column) {
      measures_.for_row(row, [&](int /*i*/, int dof) {
        row_places_[row < measures_.strains() ? 0 : 1].push_back(
            find_entry(assembly_.matrix(), dof, column));
      });
    });
  }
  diagonal_places_.resize(head_.size());
  for (Index dof = 0; dof < head_.size(); ++dof)
    diagonal_places_[dof] = find_entry(assembly_.matrix(), dof, dof);
  placed_entries_ = assembly_.matrix().nonZeros();
}

bool MechanismMatrix::factorize() {
  const SparseMatrix& matrix = assembly_.isolate_held();
  // As allFinite, but with no branch for each entry: this runs at every stage.
  return !std::isnan((0 * matrix.coeffs()).sum()) && solver_.factorize(matrix);
}

void MechanismMatrix::solve(Vector& values) {
  const Index dofs = head_.size();
  head_ = values.head(dofs);
  for (Index row = 0; row < measures_.size(); ++row)
    measures_.add_row(entries_, row, weights_[row] * values[dofs + row], head_.data());
  system_.clear_held(head_.data());
  solver_.solve(head_, roughly_);
  values.head(dofs) = head_;
  for (Index row = 0; row < measures_.size(); ++row) {
    const double left = values[dofs + row] - measures_.row_times(entries_, row, head_.data());
    values[dofs + row] = row < measures_.strains() ? -left : -weights_[row] * left;
  }
}

// By the power method, on what a turn leaves of a violation.
double MechanismMatrix::convergence_rate(const ConstMotion& motion, double penalty) {
  const Index dofs = head_.size();
  assemble({1, 0, 0}, motion, Terms::metric, penalty);
  if (!factorize()) return NAN;
  Vector shift = irregular_weights(dofs).cwiseQuotient(
      masses_.cwiseMax(negligible_mass * masses_.maxCoeff()).cwiseSqrt());
  system_.clear_held(shift.data());
  Vector values = Vector::Zero(system_.size());
  for (Index row = 0; row < measures_.size(); ++row)
    values[dofs + row] = measures_.row_times(entries_, row, shift.data());
  double rate = 0;
  // Also a joint that only a negligible mass touches must show.
  const Vector weights = weights_.cwiseMax(negligible_mass * weights_.maxCoeff());
  const auto size = [&](const auto& x) { return std::sqrt(weights.dot(x.cwiseAbs2())); };
  const double first = size(values.tail(measures_.size()));
  for (int turn = 0; turn < 4; ++turn) {
    const Vector violation = values.tail(measures_.size());
    solve(values);
    shift = values.head(dofs);
    values.head(dofs).setZero();
    for (Index row = 0; row < measures_.size(); ++row)
      values[dofs + row] = violation[row] - measures_.row_times(entries_, row, shift.data());
    // With redundant constraints, rounding leaves a part that no turn removes.
    const double left = size(values.tail(measures_.size()));
    if (!(left > 1e-13 * first)) break;
    rate = left / size(violation);
  }
  return rate;
}

double MechanismMatrix::find_penalty(const ConstMotion& motion) {
  const double rate = measures_.constraints() > 0 ? convergence_rate(motion, least_penalty) : 0;
  if (rate <= wanted_rate) return least_penalty;
  // A link of negligible mass gives its joints too little, whatever the factor.
  double& least_mass = system_.constraint_traits().least_mass;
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

SparseMatrix mechanism_tangent(System& system, const MatrixWeights& weights, const State& at,
                               double penalty) {
  system.imbalance(values_of(at), system.scratch());
  return MechanismMatrix(system).assemble(weights, values_of(at), MechanismMatrix::Terms::all,
                                          penalty);
}

}  // namespace suci
