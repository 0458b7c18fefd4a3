#include "core/start/balance.hpp"

#include <utility>

#include "core/support/searches.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

constexpr int most_balance_iterations = 100;
// Shares of the unknowns, which count as no less than a share of the laws' own length.
constexpr double balance_tolerance = 1e-12;
constexpr double balance_noise = 1e-8;
constexpr double least_length = 1e-3;
constexpr int most_balance_halvings = 40;
constexpr double soft_springs = 1e-8;  // Of the stiffest DOF.
// In the give of those springs. Further out, rounding would swallow the deformation and seem to
// push back.
constexpr double furthest_slide = 1e3;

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

void Balance::solve(State& state, bool may_slide) {
  const auto largest_excess = [&] {
    return (basis_.transpose() * excess(state)).lpNorm<Eigen::Infinity>();
  };
  const double negligible = may_slide ? balance_tolerance * largest_excess() : 0;
  Vector step;
  const auto correct = [&]() -> Correction {
    const SparseMatrix matrix = tangent(state);
    if (factorize(matrix)) return take_step(state, step);
    // A loose part without a load may rest where it is.
    if (may_slide && largest_excess() <= negligible) return {NewtonEnd::converged};
    if (may_slide && slide(state, matrix)) return {};
    fail_with(Code::singular_matrix, "at ", phrase::time(state.t), ", ", goal_,
              ": the matrix is singular, worst at ", phrase::dof(dof_of(weakest_row(matrix))),
              "; something there is free to move");
  };
  const NewtonEnd end =
      damped_newton(most_balance_iterations, most_balance_halvings, correct, [&](double share) {
        apply(-share * step, state.v, state.u);
        return norm(response(excess(state)));
      });
  if (end == NewtonEnd::converged) return;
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

// Very soft springs to the ground give a direction. The state moves along it to where the forces
// first push back. False if they never do.
bool Balance::slide(State& state, const SparseMatrix& singular) {
  const double stiffest = singular.diagonal().cwiseAbs().maxCoeff();
  SparseMatrix springs(singular.rows(), singular.cols());
  springs.setIdentity();
  if (!factorize(singular + (stiffest > 0 ? soft_springs * stiffest : 1) * springs)) return false;
  const Vector direction = response(excess(state));
  const State start = state;
  const double first_work = (basis_ * direction).dot(excess(state));
  return bracket_rest({2, stiffest > 0 ? furthest_slide : any_distance, 0.5, 0.5, 400},
                      [&](double length) {
                        state = start;
                        apply(length * direction, state.v, state.u);
                        return (basis_ * direction).dot(excess(state)) / first_work;
                      });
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
