#include "core/solver/consistency.hpp"

#include <Eigen/IterativeLinearSolvers>

#include "core/solver/balance.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// A consistent mass matrix is well conditioned, so conjugate gradients spare a large factorization.
Vector solve_mass(const SparseMatrix& mass, const Vector& force, const std::vector<Index>& dofs) {
  Eigen::ConjugateGradient<SparseMatrix, Eigen::Lower | Eigen::Upper> iterative(mass);
  iterative.setTolerance(1e-15).setMaxIterations(1000);
  Vector result = iterative.solve(force);
  if ((mass * result - force).norm() <= 1e-13 * force.norm()) return result;
  LinearSolver direct;
  if (!direct.factorize(mass)) {
    throw IntegrationError(text("the mass matrix is singular, worst at DOF ",
                                dofs[weakest_row(mass)] + 1,
                                "; a DOF without mass needs a row and column of zeros"));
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
      if (mass != 0 && !system.is_held(dof)) values[dof] -= force[dof] / mass;
    }
    return;
  }
  const std::vector<Index> dofs = system.free_dofs(true);
  if (dofs.empty() || force(pick(dofs)).isZero(0)) return;
  values(pick(dofs)) -= solve_mass(submatrix(system.model().mass, dofs), force(pick(dofs)), dofs);
}

// Expects a = 0 at the free DOFs.
void solve_accelerations(System& system, State& state) {
  Vector& excess = system.scratch();
  system.residual(values_of(state), excess);
  require_finite_forces(excess, state.t);
  subtract_response(system, excess, state.a);
}

// The rate of change of dR/du along the motion, times v.
Vector curvature_force(System& system, const State& state) {
  const double speed = state.v.lpNorm<Eigen::Infinity>();
  if (system.forces().traits().linear || speed == 0) return Vector::Zero(system.size());
  const double length =
      std::max(state.u.lpNorm<Eigen::Infinity>(), system.forces().traits().reference_length);
  const double time = 1e-5 * (length > 0 ? length / speed : 1);
  const auto product = [&](double shift) -> Vector {
    const State moved{state.t, state.u + shift * state.v, state.v, {}};
    return tangent_matrix(system, stiffness_only, moved) * state.v;
  };
  return (product(time) - product(-time)) / (2 * time);
}

// A massless DOF obeys R = F, and so do the time derivatives of that row. With damping, these give
// its v and then a; without, its u, v and a.
void solve_with_massless(System& system, const std::vector<Index>& massless, State& state) {
  const Vector damping = tangent_matrix(system, damping_only, state).diagonal();
  Vector is_damped = Vector::Zero(system.size());
  std::vector<Index> undamped;
  for (const Index dof : massless) {
    is_damped[dof] = damping[dof] != 0 ? 1 : 0;
    if (damping[dof] == 0) undamped.push_back(dof);
  }
  Balance balance(system, massless, is_damped, "the massless DOFs cannot be balanced");
  balance.solve(state, false);
  solve_accelerations(system, state);

  const SparseMatrix K = tangent_matrix(system, stiffness_only, state);
  const SparseMatrix C = tangent_matrix(system, damping_only, state);
  balance.apply(balance.response(C * state.a + K * state.v - system.load_derivative(1)), state.a,
                state.v);
  const Vector excess = K * state.a + curvature_force(system, state) - system.load_derivative(2);
  state.a(pick(undamped)) += balance.response(excess)(pick(undamped));
}

// Moves u to where R(0, u) = F.
void find_static_equilibrium(System& system, State& state) {
  State resting = state;
  system.impose(motion_of(resting));
  resting.v.setZero();
  resting.a.setZero();
  std::vector<Index> dofs;
  for (Index dof = 0; dof < system.size(); ++dof) {
    if (!system.is_held(dof)) dofs.push_back(dof);
  }
  if (dofs.empty()) return;
  Balance(system, dofs, Vector::Zero(system.size()), "no static equilibrium was found")
      .solve(resting, !system.forces().traits().linear);
  state.u = resting.u;
  system.commit(resting.v.data(), resting.u.data());
}

}  // namespace

void make_consistent(System& system, State& state) {
  state.a.setZero();
  system.impose(motion_of(state));
  if (system.has_massless_dofs()) {
    solve_with_massless(system, system.free_dofs(false), state);
  } else {
    solve_accelerations(system, state);
  }
}

// Integrated across the jump, once and twice, the equation of motion leaves M du = 0 and
// M dv + C du = 0 in the free rows.
void follow_supports(System& system, State& state) {
  if (system.model().imposed.empty()) return;
  const State before = state;
  system.impose(motion_of(state));
  const SparseMatrix& mass = system.model().mass;
  subtract_response(system, mass * (state.u - before.u), state.u);
  const SparseMatrix damping = tangent_matrix(system, damping_only, before);
  std::vector<Index> damped;
  for (const Index dof : system.free_dofs(false)) {
    if (damping.coeff(dof, dof) != 0) damped.push_back(dof);
  }
  if (LinearSolver solver; !damped.empty() && solver.factorize(submatrix(damping, damped))) {
    Vector shift = Vector(damping * (state.u - before.u))(pick(damped));
    solver.solve(shift);
    state.u(pick(damped)) -= shift;
  }
  subtract_response(system, mass * (state.v - before.v) + damping * (state.u - before.u), state.v);
}

State consistent_start(System& system, double dt, bool from_equilibrium) {
  State state = system.given_state();
  const double slack = time_tolerance(0, dt);
  system.enter_step(0, std::min({dt, system.next_stop(slack), system.next_kink(slack)}));
  if (from_equilibrium) {
    system.set_time_before_start();
    find_static_equilibrium(system, state);
  }
  system.set_time(0);
  make_consistent(system, state);
  return state;
}

}  // namespace suci
