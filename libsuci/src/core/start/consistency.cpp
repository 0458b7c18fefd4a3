#include "core/start/consistency.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <numeric>

#include "core/start/balance.hpp"
#include "core/start/mechanism_start.hpp"
#include "core/statics/equilibrium.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// What conjugate gradients aim at, and what they must truly reach.
constexpr double mass_tolerance = 1e-15;
constexpr double mass_residual = 1e-13;
constexpr int most_mass_iterations = 1000;
// For differences: a central one, as a share of u, and a forward one, as a share of the step.
constexpr double curvature_shift = 1e-5;
constexpr double drift_shift = 1e-7;
constexpr int most_massless_turns = 8;
constexpr double massless_tolerance = 1e-10;

// A consistent mass matrix is well conditioned, so conjugate gradients spare a large factorization.
Vector solve_mass(const SparseMatrix& mass, const Vector& force, const std::vector<Index>& dofs) {
  Eigen::ConjugateGradient<SparseMatrix, Eigen::Lower | Eigen::Upper> iterative(mass);
  iterative.setTolerance(mass_tolerance).setMaxIterations(most_mass_iterations);
  Vector result = iterative.solve(force);
  if ((mass * result - force).norm() <= mass_residual * force.norm()) return result;
  LinearSolver direct;
  if (!direct.factorize(mass)) {
    fail_with(Code::singular_matrix, "the mass matrix is singular, worst at ",
              phrase::dof(dofs[weakest_row(mass)]));
  }
  result = force;
  direct.solve(result);
  return result;
}

// values -= M^-1 force, at the free DOFs with mass.
void subtract_response(const System& system, const Vector& force, Vector& values) {
  if (system.has_lumped_mass()) {
    for (Index dof = 0; dof < system.size(); ++dof) {
      const double mass = system.mass_diagonal()[dof];
      if (mass != 0 && !system.is_prescribed(dof)) values[dof] -= force[dof] / mass;
    }
    return;
  }
  const std::vector<Index> dofs = system.dofs_with_mass();
  if (dofs.empty() || force(pick(dofs)).isZero(0)) return;
  values(pick(dofs)) -= solve_mass(submatrix(system.model().mass, dofs), force(pick(dofs)), dofs);
}

// Expects a = 0 at the free DOFs.
void solve_accelerations(const System& system, Context& context, State& state) {
  if (system.is_mechanism()) return solve_mechanism_accelerations(system, context, state);
  Vector& excess = context.scratch;
  system.residual(context, values_of(state), excess);
  require_finite_forces(excess, state.t);
  subtract_response(system, excess, state.a);
}

// The rate of change of dR/du along the motion, times v.
Vector curvature_force(const System& system, const Context& context, const State& state) {
  const double speed = state.v.lpNorm<Eigen::Infinity>();
  if (system.forces().traits().linear || speed == 0) return Vector::Zero(system.size());
  const double length =
      std::max(state.u.lpNorm<Eigen::Infinity>(), system.forces().traits().reference_length);
  const double time = curvature_shift * (length > 0 ? length / speed : 1);
  const auto product = [&](double shift) -> Vector {
    const State moved{state.t, state.u + shift * state.v, state.v, {}};
    return tangent_matrix(system, context.laws, stiffness_only, moved) * state.v;
  };
  return (product(time) - product(-time)) / (2 * time);
}

// The rate at which R changes with the time alone.
Vector drift_of_forces(const System& system, const Context& context, const State& state) {
  const auto force_at = [&](double t) {
    Vector force = Vector::Zero(system.size());
    system.forces().add_force(context.laws.at(t), state.v.data(), state.u.data(), force.data());
    return force;
  };
  const double later =
      state.t + drift_shift * context.inputs.step_length() + time_tolerance(state.t, 0);
  const Vector ahead = force_at(later);
  return (ahead - force_at(state.t)) / (later - state.t);
}

// The motions without mass: first those that a damper resists, and then the others.
struct MasslessMotions {
  SparseMatrix basis;
  Index damped;
};

MasslessMotions massless_motions(const Context& context, const SparseMatrix& damping) {
  const SparseMatrix& massless = context.massless.basis;
  std::vector<Index> all(massless.cols());
  std::iota(all.begin(), all.end(), 0);
  const NullSpace undamped = null_space(massless.transpose() * damping * massless, all);
  const auto damped = static_cast<Index>(undamped.independent.size());
  SparseMatrix sorted(massless.cols(), massless.cols());
  sorted.leftCols(damped) = selection(massless.cols(), undamped.independent);
  sorted.rightCols(undamped.basis.cols()) = undamped.basis;
  return {massless * sorted, damped};
}

// A motion without mass obeys R = F, and so do the time derivatives of that. With damping, these
// give its v and then a; without, its u, v and a.
void solve_with_massless(const System& system, Context& context, State& state) {
  const auto [basis, damped] =
      massless_motions(context, tangent_matrix(system, context.laws, damping_only, state));
  Balance balance(system, context, basis, damped, "the massless DOFs cannot be balanced");
  balance.solve(state);
  solve_accelerations(system, context, state);

  const SparseMatrix K = tangent_matrix(system, context.laws, stiffness_only, state);
  const SparseMatrix C = tangent_matrix(system, context.laws, damping_only, state);
  const Vector load_rate =
      context.inputs.load_derivative(1) - drift_of_forces(system, context, state);
  balance.apply(balance.response(C * state.a + K * state.v - load_rate), state.a, state.v);
  const Vector excess =
      K * state.a + curvature_force(system, context, state) - context.inputs.load_derivative(2);
  Vector jerk = state.a;
  balance.apply(balance.response(excess), jerk, state.a);
}

void make_mechanism_consistent(const System& system, Context& context, State& state) {
  // The massless motions are straight lines, so a long way along them takes a few turns.
  for (int turn = 0; turn < most_massless_turns; ++turn) {
    context.massless = massless_motions_of_mechanism(system, context, state);
    project_mechanism(system, context, state);
    if (!context.has_massless_dofs()) return solve_accelerations(system, context, state);
    const Vector before = state.u;
    solve_with_massless(system, context, state);
    if ((state.u - before).norm() <= massless_tolerance * before.norm()) return;
  }
}

}  // namespace

void make_consistent(const System& system, Context& context, State& state) {
  if (context.is_quasi_static) return;
  state.a.setZero();
  context.inputs.impose(motion_of(state));
  if (system.is_mechanism()) return make_mechanism_consistent(system, context, state);
  if (context.has_massless_dofs()) {
    solve_with_massless(system, context, state);
  } else {
    solve_accelerations(system, context, state);
  }
}

// Integrated across the jump, once and twice, the equation of motion leaves M du = 0 and
// M dv + C du = 0 in the free rows.
void follow_supports(const System& system, Context& context, State& state) {
  if (system.model().imposed.empty() || context.is_quasi_static) return;
  const State before = state;
  context.inputs.impose(motion_of(state));
  if (system.is_mechanism()) {
    pass_on_impulse(system, context, before, state);
    return shift_strains(system, context, before, state);
  }
  const SparseMatrix& mass = system.model().mass;
  subtract_response(system, mass * (state.u - before.u), state.u);
  const SparseMatrix damping = tangent_matrix(system, context.laws, damping_only, before);
  if (context.has_massless_dofs()) {
    const MasslessMotions motions = massless_motions(context, damping);
    const SparseMatrix damped = motions.basis.leftCols(motions.damped);
    if (LinearSolver solver;
        motions.damped > 0 && solver.factorize(damped.transpose() * damping * damped)) {
      Vector shift = damped.transpose() * (damping * (state.u - before.u));
      solver.solve(shift);
      state.u -= damped * shift;
    }
  }
  subtract_response(system, mass * (state.v - before.v) + damping * (state.u - before.u), state.v);
}

void follow_jump(const System& system, Context& context, const State& before, State& state) {
  if (system.measures().strains() > 0) shift_strains(system, context, before, state);
}

State consistent_start(const System& system, Context& context, double dt, Start kind,
                       std::vector<Diagnostic>* notices) {
  State state = system.given_state();
  const double slack = time_tolerance(0, dt);
  context.inputs.enter_step(0, std::min({dt, system.next_stop(slack), system.next_kink(slack)}));
  const auto note = [&](const std::optional<Diagnostic>& notice) {
    if (notices != nullptr && notice) notices->push_back(*notice);
  };
  context.is_quasi_static = kind == Start::quasi_static;
  context.inputs.set_time(0);
  note(assemble_mechanism(system, context, state));
  if (kind != Start::as_given) {
    context.is_quasi_static ? context.inputs.set_time(0) : context.inputs.set_time_before_start();
    State resting = state;
    note(find_static_equilibrium(system, context, resting));
    if (context.is_quasi_static) return resting;
    // The given velocities must meet the constraints there. The strains keep their own digits.
    state.u = resting.u;
    assemble_mechanism(system, context, state);
    state.u = resting.u;
  }
  context.inputs.set_time(0);
  make_consistent(system, context, state);
  return state;
}

}  // namespace suci
