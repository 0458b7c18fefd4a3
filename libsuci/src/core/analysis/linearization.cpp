#include "core/solver/equilibrium.hpp"
#include "core/solver/mechanism_matrix.hpp"
#include "core/solver/mechanism_start.hpp"

namespace suci {
namespace {

// As springs, constraints are 1e7 times as stiff as the rest, and so change its modes that little.
constexpr double modal_penalty = 1e10;

State resting_state(System& system, bool at_equilibrium) {
  State state = system.given_state();
  system.enter_step(0, 0);
  system.set_time_before_start();
  if (system.is_mechanism()) assemble_mechanism(system, state);
  if (at_equilibrium) find_static_equilibrium(system, state);
  state.v.setZero();
  // The constraints' forces give a pendulum all of its stiffness.
  if (system.is_mechanism()) solve_mechanism_accelerations(system, state);
  state.a.head(system.dofs()).setZero();
  return state;
}

}  // namespace

Model linearized(const Model& model, bool at_equilibrium, Constraints constraints) {
  System system(model, 1);
  const State state = resting_state(system, at_equilibrium);
  Model linear = model;
  linear.forces.clear();
  linear.mechanism = nullptr;
  if (!system.is_mechanism()) {
    linear.stiffness = tangent_matrix(system, {0, 0, 1}, state);
    return linear;
  }
  linear.mass = mechanism_tangent(system, {1, 0, 0}, state, 0);
  linear.stiffness = mechanism_tangent(system, {0, 0, 1}, state, 0);
  if (constraints == Constraints::left_out) return linear;
  linear.stiffness = mechanism_tangent(system, {0, 0, 1}, state,
                                       linear.stiffness.norm() > 0 ? modal_penalty : 1e200);
  return linear;
}

Mobility mobility_of(const Model& model) {
  System system(model, 1);
  Mobility mobility{static_cast<Index>(system.free_dofs().size()), {}};
  if (!system.is_mechanism()) return mobility;
  for (const Index row : redundant_constraints(system, resting_state(system, false)))
    mobility.redundant.push_back(system.measures().name(row));
  mobility.freedoms -=
      system.measures().constraints() - static_cast<Index>(mobility.redundant.size());
  return mobility;
}

}  // namespace suci
