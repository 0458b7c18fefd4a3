#include "core/solver/balance.hpp"

#include <utility>

#include "suci/internal/text.hpp"

namespace suci {
namespace {

constexpr int most_balance_iterations = 100;
// Shares of the unknowns, which count as no less than a share of the laws' own length.
constexpr double balance_tolerance = 1e-12;
constexpr double balance_noise = 1e-8;
constexpr double least_length = 1e-3;
constexpr double shortest_share = 1e-12;  // Of a correction.
constexpr double soft_springs = 1e-8;     // Of the stiffest DOF.
// In the give of those springs. Further out, rounding would swallow the deformation and seem to
// push back.
constexpr double furthest_slide = 1e3;
constexpr int slide_halvings = 60;

}  // namespace

void require_finite_forces(const Vector& values, double t) {
  for (Index dof = 0; dof < values.size(); ++dof) {
    if (std::isfinite(values[dof])) continue;
    throw IntegrationError(
        text("at t = ", t, ", in stage 0, a force is NaN or infinite at DOF ", dof + 1));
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
  for (int iteration = 0; iteration < most_balance_iterations; ++iteration) {
    const SparseMatrix matrix = tangent(state);
    if (factorize(matrix)) {
      if (correct(state)) return;
    } else if (may_slide && largest_excess() <= negligible) {
      return;  // A loose part without a load may rest where it is.
    } else if (!may_slide || !slide(state, matrix)) {
      throw IntegrationError(
          text("at t = ", state.t, ", ", goal_, ": the matrix is singular, worst at DOF ",
               dof_of(weakest_row(matrix)) + 1, "; something there is free to move"));
    }
  }
  fail("Newton's method did not converge", response(excess(state)));
}

// One damped Newton step. True if it was the last that is needed.
bool Balance::correct(State& state) {
  const Vector step = response(excess(state));
  require_finite_forces(basis_ * step, state.t);
  const double size = norm(step);
  apply(step, state.v, state.u);
  const Vector unknowns = moves_v_.cwiseAbs().transpose() * state.v.cwiseAbs() +
                          moves_u_.cwiseAbs().transpose() * state.u.cwiseAbs();
  const double length = system_.forces().traits().reference_length;
  const double scale = norm((unknowns.array().abs() + least_length * length).matrix());
  const Bounds bounds{balance_tolerance * scale, 0, balance_noise * scale};
  if (has_converged(size, unproven_rate, bounds) || system_.forces().traits().linear) return true;
  for (double share = 0.5; !(norm(response(excess(state))) < size); share /= 2) {
    if (has_converged(size, 1, bounds)) return true;
    if (share < shortest_share) fail("Newton's method stalled", step);
    apply(-share * step, state.v, state.u);
  }
  return false;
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
  const auto pushes_back = [&](double distance) {
    state = start;
    apply(distance * direction, state.v, state.u);
    return !((basis_ * direction).dot(excess(state)) < 0);
  };
  const double furthest = stiffest > 0 ? furthest_slide : any_distance;
  double near = 1 / any_distance;
  double far = 1;
  for (; !pushes_back(far); far *= 2) {
    if (far > furthest) return false;
    near = far;
  }
  for (int halving = 0; halving < slide_halvings; ++halving) {
    const double middle = std::sqrt(near * far);
    (pushes_back(middle) ? far : near) = middle;
  }
  return pushes_back(far);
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

void Balance::fail(const char* cause, const Vector& step) const {
  Index worst = 0;
  step.cwiseAbs().maxCoeff(&worst);
  throw IntegrationError(text(goal_, ": ", cause, ", worst at DOF ", dof_of(worst) + 1));
}

}  // namespace suci
