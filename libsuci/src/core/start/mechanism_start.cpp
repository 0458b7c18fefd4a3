#include "core/start/mechanism_start.hpp"

#include <numeric>

#include "core/start/balance.hpp"
#include "core/start/metric.hpp"
#include "core/support/damped_newton.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// The square of the angle between a constraint and the others. Points rounded to 1 in 2000 leave
// this much.
constexpr double nearly_redundant_pivot = 2.5e-7;
constexpr double rounded_pivot = 2e-11;  // What rounding leaves of an exact redundancy.

constexpr int most_assembly_iterations = 60;
// Of u, or of a least size. The projection does the rest.
constexpr double assembly_tolerance = 1e-7;
constexpr double least_assembly = 1e-6;
constexpr int most_assembly_halvings = 13;
// A smaller move of the start is rounding in the user's numbers, and not worth a notice.
constexpr double unnoticed_share = 1e-9;
constexpr double unnoticed_move = 1e-14;
constexpr double negligible_column = 1e-9;  // Of G's largest.

// Newton's method with fresh matrices. Returns a constraint that it cannot meet.
std::optional<Index> close_constraints(Metric& metric, State& state) {
  const Motion motion = motion_of(state);
  Vector step;
  const auto correct = [&]() -> Correction {
    if (step.size() > 0) metric.form(state);
    step = state.u;
    const double allowed = assembly_tolerance * (step.lpNorm<Eigen::Infinity>() + least_assembly);
    const double before = metric.projection.violation(motion);
    const double change = metric.projection.correct_displacements(motion);
    if (has_converged(change, unproven_rate, {allowed})) return {NewtonEnd::converged};
    step -= state.u;
    return {{}, before, metric.projection.violation(motion)};
  };
  damped_newton(most_assembly_iterations, most_assembly_halvings, correct, [&](double share) {
    state.u += share * step;
    return metric.projection.violation(motion);
  });
  const Vector closest = state.u;
  const std::optional<Index> violated = metric.projection.project_displacements(motion);
  if (violated) state.u = closest;
  return violated;
}

void measure(const System& system, Context& context, const State& state) {
  system.measures().measure(context.instant(values_of(state)), context.measured);
}

void meet_constraints(const System& system, Context& context, State& state) {
  const MeasureSet& measures = system.measures();
  Metric metric(system, context, state, 0);
  if (const auto row = close_constraints(metric, state)) {
    measure(system, context, state);
    refuse({"the model cannot be assembled: ", measures.name(*row), " stays at ",
            context.measured.values[*row],
            "; check its dimensions, or give a u0 nearer to the assembled position"});
  }
  if (const auto row = metric.projection.project_velocities(motion_of(state)))
    refuse({"the model cannot be assembled: no velocity meets ", measures.name(*row),
            " and the others"});
}

}  // namespace

std::optional<Diagnostic> assemble_mechanism(const System& system, Context& context, State& state) {
  const MeasureSet& measures = system.measures();
  const Index dofs = system.dofs();
  if (measures.size() == 0) return {};
  context.inputs.impose(motion_of(state));
  measure(system, context, state);
  for (Index row = 0; row < measures.size(); ++row)
    require(std::isfinite(context.measured.values[row] + context.measured.rates[row]),
            measures.name(row), " or its rate is NaN or infinite at the start");
  state.u.segment(dofs, measures.strains()) = context.measured.values.head(measures.strains());
  state.v.segment(dofs, measures.strains()) = context.measured.rates.head(measures.strains());
  if (measures.constraints() == 0) return {};
  const State given = state;
  context.massless = massless_motions_of_mechanism(system, context, state);
  meet_constraints(system, context, state);
  const std::vector<Index> nearly =
      redundant_constraints(system, context, state, nearly_redundant_pivot);
  const std::vector<Index> redundant =
      nearly.empty() ? nearly : redundant_constraints(system, context, state, rounded_pivot);
  context.constraints.redundant = !redundant.empty();
  for (const Index row : nearly) {
    require(
        std::count(redundant.begin(), redundant.end(), row) > 0 ||
            nearly.size() == redundant.size(),
        measures.name(row).words,
        " nearly repeats other constraints, so it would lock the mechanism or overload it; give "
        "the points and axes more digits, or use a bushing");
  }
  Message notice;
  for (const auto& [name, member] : {std::pair{"u0", &State::u}, {"v0", &State::v}}) {
    if (context.is_quasi_static && member == &State::v) continue;
    Index dof = 0;
    const double moved = (state.*member - given.*member).head(dofs).cwiseAbs().maxCoeff(&dof);
    if (moved <=
        unnoticed_share * (state.*member).head(dofs).lpNorm<Eigen::Infinity>() + unnoticed_move)
      continue;
    notice = message(
        notice, notice.empty() ? "the start was assembled to meet the constraints: " : ", and ",
        name, " changed by up to ", moved, ", at ", phrase::dof(dof));
  }
  if (notice.empty()) return {};
  return Diagnostic{Code::start_assembled, notice};
}

void shift_strains(const System& system, Context& context, const State& before, State& state) {
  const MeasureSet& measures = system.measures();
  const Index strains = measures.strains();
  const auto both = [&](const State& at) {
    measure(system, context, at);
    return std::pair<Vector, Vector>{context.measured.values.head(strains),
                                     context.measured.rates.head(strains)};
  };
  const auto [old_values, old_rates] = both(before);
  const auto [values, rates] = both(state);
  state.u.segment(system.dofs(), strains) += values - old_values;
  state.v.segment(system.dofs(), strains) += rates - old_rates;
}

void project_mechanism(const System& system, Context& context, State& state) {
  if (system.measures().size() == 0) return;
  Metric metric(system, context, state, context.inputs.step_length() / 4);
  std::optional<Index> row = close_constraints(metric, state);
  if (!row) row = metric.projection.project_velocities(motion_of(state));
  if (row)
    fail_with(Code::mechanism_locked, "at ", phrase::time(state.t),
              ", the mechanism locks: ", system.measures().name(*row), " cannot be met");
}

void pass_on_impulse(const System& system, Context& context, const State& before, State& state) {
  Metric metric(system, context, state, 0);
  Vector impulse;
  system.mass_times(context, state.u.data(), Vector(state.v - before.v).data(), impulse);
  impulse += tangent_matrix(system, context.laws, damping_only, before) * (state.u - before.u);
  measure(system, context, state);
  impulse.tail(system.measures().size()) = context.measured.rates;
  metric.matrix.solve(impulse);
  state.v.head(system.dofs()) -= impulse.head(system.dofs());
}

NullSpace massless_motions_of_mechanism(const System& system, Context& context,
                                        const State& state) {
  const std::vector<Index> dofs = system.free_dofs();
  if (system.has_lumped_mass() && (system.mass_diagonal()(pick(dofs)).array() > 0).all()) return {};
  NullSpace space = null_space(mechanism_tangent(system, context, {1, 0, 0}, state, 1), dofs);
  const MeasureSet& measures = system.measures();
  SparseMatrix spread(system.dofs(), system.size());
  spread.leftCols(system.dofs()) = diagonal_matrix(Vector::Ones(system.dofs()));
  spread.middleCols(system.dofs(), measures.strains()) =
      measures.jacobian(context.measured.entries, 0, measures.strains(), system.dofs()).transpose();
  space.basis = SparseMatrix(spread.transpose()) * space.basis;
  return space;
}

void solve_mechanism_accelerations(const System& system, Context& context, State& state) {
  Metric(system, context, state, 0).solve_accelerations(state);
}

std::vector<Index> redundant_constraints(const System& system, Context& context, const State& state,
                                         double least) {
  const MeasureSet& measures = system.measures();
  measures.differentiate(context.instant(values_of(state)), context.measured);
  SparseMatrix G = measures.jacobian(context.measured.entries, measures.strains(),
                                     measures.constraints(), system.dofs()) *
                   selection(system.dofs(), system.free_dofs());
  // Columns of one size, so that the DOFs' units do not decide the rank.
  const Vector sizes = G.cwiseAbs().transpose() * Vector::Ones(G.rows());
  const Vector scale = (sizes.array() > negligible_column * sizes.lpNorm<Eigen::Infinity>())
                           .select(sizes.cwiseInverse(), 0);
  G = G * scale.asDiagonal();
  std::vector<Index> rows(measures.constraints());
  std::iota(rows.begin(), rows.end(), 0);
  rows = dependent_rows(G * SparseMatrix(G.transpose()), rows, least).dependent;
  for (Index& row : rows) row += measures.strains();
  return rows;
}

}  // namespace suci
