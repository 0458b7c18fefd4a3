#include "core/start/metric.hpp"

#include "core/start/balance.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// The penalty gains at least three digits a turn, so these reach rounding with much to spare.
constexpr int most_acceleration_turns = 30;
constexpr double acceleration_rounding = 1e-16;

}  // namespace

Metric::Metric(const System& system, Context& context, const State& state, double stage_length)
    : matrix(system, context),
      projection(system, context, matrix),
      h(stage_length),
      system_(system),
      context_(context) {
  system.imbalance(context, values_of(state), context.scratch);
  if (context.constraints.penalty == 0)
    context.constraints.penalty = matrix.find_penalty(values_of(state));
  form(state);
}

void Metric::form(const State& state) {
  system_.imbalance(context_, values_of(state), context_.scratch);
  require_finite_forces(context_.scratch, state.t);
  matrix.assemble(context_, {1, h, h * h}, values_of(state), MechanismMatrix::Terms::metric,
                  context_.constraints.penalty);
  if (!context_.has_massless_dofs() && matrix.factorize()) return;
  Assembly& assembly = matrix.assembly();
  const double mass = matrix.masses().maxCoeff();
  for (const Index dof :
       context_.has_massless_dofs() ? context_.massless.dependent : system_.free_dofs())
    assembly.add_entry(dof, dof, mass);
  if (!matrix.factorize()) {
    fail_with(Code::singular_matrix, "at ", phrase::time(state.t),
              ", the mass matrix with the constraints is singular, worst at ",
              phrase::dof(weakest_row(assembly.matrix())));
  }
}

void Metric::solve_accelerations(State& state) {
  const MeasureSet& measures = system_.measures();
  const Index dofs = system_.dofs();
  Vector values(system_.size());
  double last = HUGE_VAL;
  for (int turn = 0; turn < most_acceleration_turns; ++turn) {
    system_.residual(context_, values_of(state), values);
    values.tail(measures.size()) = context_.measured.accelerations;
    values.segment(dofs, measures.strains()) -= state.a.segment(dofs, measures.strains());
    matrix.solve(values);
    state.a -= values;
    const double change = values.head(dofs).norm();
    const Bounds bounds{0, acceleration_rounding * state.a.head(dofs).norm(), HUGE_VAL};
    if (turn > 0 && has_converged(change, change / last, bounds)) break;
    last = change;
  }
}

}  // namespace suci
