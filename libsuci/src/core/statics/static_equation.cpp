#include "core/statics/static_equation.hpp"

#include <Eigen/SparseCholesky>

#include "core/statics/entry_list.hpp"

namespace suci {
namespace {

// A state is in balance if what is left is this share of the forces, and of the way travelled. It
// is then the exact equilibrium of a model that differs from this one by as much.
constexpr double static_tolerance = 1e-12;
constexpr double sum_rounding = 4e-15;  // Of a sum's terms.
constexpr double shift_margin = 1.1;
// The springs lie 1.1 to 2.2 times above the eigenvalue, so each turn gains at least 1.8.
constexpr int inverse_iterations = 30;

}  // namespace

void clear_strain_rounding(const System& system, Context& context, State& state) {
  const MeasureSet& measures = system.measures();
  if (measures.strains() == 0) return;
  measures.differentiate(context.instant(values_of(state)), context.measured);
  for (Index row = 0; row < measures.strains(); ++row) {
    double terms = 0;
    measures.for_row(row, [&](int k, int dof) {
      terms += std::abs(context.measured.entries[k]) * (std::abs(state.u[dof]) + 1);
    });
    double& strain = state.u[system.dofs() + row];
    if (std::abs(strain) <= sum_rounding * terms) strain = 0;
  }
}

bool StaticEquation::is_follower(const Force& force) const {
  if (!system_.is_mechanism()) return false;
  const auto& loads = system_.model().mechanism->follower_loads;
  return std::find(loads.begin(), loads.end(), &force) != loads.end();
}

Vector StaticEquation::follower_loads(const State& state) const {
  Vector sum = Vector::Zero(system_.size());
  system_.forces().add_force([this](const Force& force, bool) { return is_follower(force); },
                             context_.setting(), state.v.data(), state.u.data(), sum.data());
  for (const auto& group : system_.inertias())
    group->add_inertia(context_.instant(values_of(state)), sum.data());
  return sum;
}

void StaticEquation::raise_load_from(const State& start) {
  holding_force_.resize(system_.size());
  system_.residual(context_, values_of(start), holding_force_);
  holding_force_ -= follower_loads(start);
  withheld_share = 1;
}

bool StaticEquation::linearize(const State& state) {
  const MeasureSet& measures = system_.measures();
  const Instant at = context_.instant(values_of(state));
  const Index size = system_.size();
  residual_.resize(size);
  system_.imbalance(context_, at.motion, residual_);
  if (!residual_.allFinite()) return false;
  form_.take_measures(state);
  const Vector followers = follower_loads(state);
  Vector terms = Vector::Zero(size);
  context_.inputs.add_loads(1, terms.data());
  terms = terms.cwiseAbs() + followers.cwiseAbs();
  if (holding_force_.size() > 0) {
    residual_ -= withheld_share * (holding_force_ + followers);
    terms += holding_force_.cwiseAbs();
  }
  if (measures.size() > 0) {
    Vector along = Vector::Zero(size);
    along.tail(measures.size()) = context_.measured.forces.cwiseAbs();
    terms += form_.jacobian().cwiseAbs().transpose() * along;
    measures.measure(at, context_.measured);
    residual_.tail(measures.size()) = context_.measured.values;
    residual_ -= form_.is_strain.cwiseProduct(state.u);
  }
  forces_ = form_.force_norm(terms);

  EntryList laws, loads, inertias;
  const ForceSet& forces = system_.forces();
  forces.add_tangents([this](const Force& force, bool) { return !is_follower(force); },
                      context_.setting(), at.motion.v, at.motion.u, laws);
  forces.add_tangents([this](const Force& force, bool) { return is_follower(force); },
                      context_.setting(), at.motion.v, at.motion.u, loads);
  for (const auto& group : system_.inertias()) group->add_tangents(at, {0, 0, 1}, inertias);
  material_ = system_.model().stiffness + laws.matrix(size);
  geometric_ = form_.geometric() + (1 - withheld_share) * loads.matrix(size);
  centrifugal_ = (1 - withheld_share) * inertias.matrix(size);
  return residual_.allFinite() && geometric_.coeffs().allFinite();
}

PartValues StaticEquation::imbalance(const State& state, const PartValues& way) const {
  const Vector sizes = form_.is_dof.cwiseProduct(
      (state.u.array().abs() + system_.forces().traits().reference_length).matrix());
  const PartValues of_forces =
      static_tolerance * forces_ +
      sum_rounding * form_.force_norm(material_.cwiseAbs() * sizes + geometric_.cwiseAbs() * sizes +
                                      centrifugal_.cwiseAbs() * sizes);
  // A measure's own constants, such as the 1 of a quaternion, are rounded too.
  const PartValues of_gaps =
      static_tolerance * way +
      sum_rounding * form_.gap_norm(form_.jacobian().cwiseAbs() * (sizes + form_.is_dof));
  const auto ratio = [](const PartValues& left, const PartValues& allowed) -> PartValues {
    return (left > 0).select(left / allowed, 0);
  };
  return ratio(form_.force_norm(residual_), of_forces)
      .max(ratio(form_.gap_norm(residual_), of_gaps));
}

bool StaticEquation::factorize(const PartValues& sigma) {
  springs_ = form_.springs(sigma);
  return form_.factorize(
      form_.bordered(material_ + geometric_ + centrifugal_ + diagonal_matrix(springs_)));
}

Vector StaticEquation::correction(const PartValues& moves, const Vector& pull) {
  Vector step = form_.spread(moves).cwiseProduct(residual_ + springs_.cwiseProduct(pull));
  form_.solve(step);
  return step;
}

Vector StaticEquation::held_back(const Vector& correction) {
  Vector step = springs_.cwiseProduct(correction);
  form_.solve(step);
  return step;
}

bool StaticEquation::is_stable(const PartValues& sigma) const {
  const SparseMatrix matrix = form_.for_stability(material_, geometric_, sigma);
  return solver_family().make_definite(matrix)->factorize(matrix);
}

bool StaticEquation::diverges() const {
  if (centrifugal_.norm() == 0) return false;
  const Eigen::SimplicialLDLT<SparseMatrix> factors(
      form_.for_stability(material_, geometric_ + centrifugal_, PartValues::Zero(forces_.size())));
  return (factors.vectorD().array() < 0).count() % 2 == 1;
}

PartValues StaticEquation::stiffest() const {
  const Vector diagonal = Vector(material_.diagonal() + geometric_.diagonal()).cwiseAbs();
  const PartValues found =
      form_.largest(diagonal.cwiseProduct(form_.inverse_masses() + form_.mobilities()));
  return (found > 0).select(found, 1);
}

// Inverse iteration, just short of the lowest eigenvalue.
Vector StaticEquation::falling_direction(PartValues& sigma) const {
  const PartValues least = sum_rounding * sum_rounding * stiffest();
  for (sigma = stiffest(); is_stable(sigma / 2) && (sigma > least).any();) sigma /= 2;
  while (!is_stable(sigma)) sigma *= 2;
  sigma *= shift_margin;
  const Index dofs = system_.dofs();
  Vector shape = irregular_weights(system_.size()).cwiseProduct(form_.inverse_masses().cwiseSqrt());
  LinearSolver solver;
  if (!solver.factorize(form_.for_stability(material_, geometric_, sigma))) return 0 * shape;
  const Vector springs = form_.springs(sigma);
  for (int turn = 0; turn < inverse_iterations; ++turn) {
    Vector next = springs.cwiseProduct(shape).head(dofs);
    solver.solve(next);
    shape.head(dofs) = next;
    shape /= form_.norm(shape).maxCoeff();
  }
  return shape;
}

}  // namespace suci
