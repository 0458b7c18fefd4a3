#include "core/start/balance.hpp"

#include <utility>

#include "core/support/damped_newton.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

constexpr int most_balance_iterations = 100;
// Shares of the unknowns, which count as no less than a share of the laws' own length.
constexpr double balance_tolerance = 1e-12;
constexpr double balance_noise = 1e-8;
constexpr double least_length = 1e-3;
constexpr int most_balance_halvings = 40;
constexpr double force_rounding = 1e-14;  // Of the terms of a force.

}  // namespace

void require_finite_forces(const Vector& values, double t) {
  for (Index dof = 0; dof < values.size(); ++dof) {
    if (std::isfinite(values[dof])) continue;
    fail_with(Code::not_finite, "at ", phrase::time(t),
              ", in stage 0, a force is NaN or infinite at ", phrase::dof(dof));
  }
}

Balance::Balance(const System& system, Context& context, const SparseMatrix& basis,
                 Index by_velocity, const char* goal)
    : system_(system),
      context_(context),
      basis_(basis),
      moves_v_(basis),
      moves_u_(basis),
      goal_(goal) {
  moves_v_.prune([=](Index, Index column, double) { return column < by_velocity; });
  moves_u_.prune([=](Index, Index column, double) { return column >= by_velocity; });
}

Index Balance::dof_of(Index unknown) const {
  Index dof = 0;
  Vector(basis_.col(unknown)).cwiseAbs().maxCoeff(&dof);
  return dof;
}

bool Balance::is_rounding(const State& state) const {
  const auto terms = [&](const MatrixWeights& weights, const Vector& values) -> Vector {
    return tangent_matrix(system_, context_.laws, weights, state).cwiseAbs() * values.cwiseAbs();
  };
  const Vector rounding = basis_.cwiseAbs().transpose() *
                          (terms(stiffness_only, state.u) + terms(damping_only, state.v));
  return ((basis_.transpose() * excess(state)).array().abs() <= force_rounding * rounding.array())
      .all();
}

void Balance::solve(State& state) {
  Vector step;
  const auto correct = [&]() -> Correction {
    const SparseMatrix matrix = tangent(state);
    if (factorize(matrix)) return take_step(state, step);
    const SparseMatrix anchors =
        basis_.transpose() * massless_anchors(system_).asDiagonal() * moves_u_;
    if (factorize(matrix + anchors)) return take_step(state, step);
    fail_with(Code::singular_matrix, "at ", phrase::time(state.t), ", ", goal_,
              ": the matrix is singular, worst at ", phrase::dof(dof_of(weakest_row(matrix))),
              "; something there is free to move");
  };
  const NewtonEnd end =
      damped_newton(most_balance_iterations, most_balance_halvings, correct, [&](double share) {
        apply(-share * step, state.v, state.u);
        return norm(response(excess(state)));
      });
  // Velocities that should be zero have no size of their own to converge by.
  if (end == NewtonEnd::converged || is_rounding(state)) return;
  Index worst = 0;
  response(excess(state)).cwiseAbs().maxCoeff(&worst);
  fail_with(Code::newton_diverged, goal_, ": Newton's method ",
            end == NewtonEnd::stalled ? "stalled" : "did not converge", ", worst at ",
            phrase::dof(dof_of(worst)));
}

Correction Balance::take_step(State& state, Vector& step) {
  step = response(excess(state));
  require_finite_forces(basis_ * step, state.t);
  const double size = norm(step);
  apply(step, state.v, state.u);
  const Vector unknowns = moves_v_.cwiseAbs().transpose() * state.v.cwiseAbs() +
                          moves_u_.cwiseAbs().transpose() * state.u.cwiseAbs();
  const double length = system_.forces().traits().reference_length;
  const double scale = norm((unknowns.array().abs() + least_length * length).matrix());
  const Bounds bounds{balance_tolerance * scale, 0, balance_noise * scale};
  if (has_converged(size, unproven_rate, bounds) || system_.forces().traits().linear)
    return {NewtonEnd::converged};
  const double next = norm(response(excess(state)));
  if (has_converged(size, cautious_rate(next, size), bounds)) return {NewtonEnd::converged};
  return {{}, size, next};
}

Vector Balance::response(const Vector& excess) {
  Vector step = -(basis_.transpose() * excess);
  solver_.solve(step);
  return step;
}

void Balance::apply(const Vector& step, Vector& higher, Vector& lower) const {
  higher += moves_v_ * step;
  lower += moves_u_ * step;
}

SparseMatrix Balance::tangent(const State& state) const {
  SparseMatrix matrix = tangent_matrix(system_, context_.laws, stiffness_only, state) * moves_u_;
  if (moves_v_.nonZeros() > 0)
    matrix += tangent_matrix(system_, context_.laws, damping_only, state) * moves_v_;
  return SparseMatrix(basis_.transpose() * matrix) + diagonal_matrix(Vector::Zero(basis_.cols()));
}

bool Balance::factorize(const SparseMatrix& matrix) {
  weights_ = matrix.diagonal().cwiseAbs();
  solver_ = LinearSolver();
  return solver_.factorize(matrix);
}

Vector Balance::excess(const State& state) const {
  Vector result(system_.size());
  system_.imbalance(context_, values_of(state), result);
  return result;
}

double Balance::norm(const Vector& values) const {
  return std::sqrt(weights_.dot(values.cwiseAbs2()));
}

}  // namespace suci
