#include "core/analysis/mode_search.hpp"
#include "core/start/mechanism_start.hpp"
#include "core/statics/equilibrium.hpp"
#include "core/statics/static_equation.hpp"
#include "suci/internal/floating_point.hpp"

namespace suci {

OperatingPoint resting_point(const Model& model, bool at_equilibrium) {
  const OwnFloatingPoint mode;
  const System system(model, 1);
  Context context(system);
  OperatingPoint point{system.given_state(), {}};
  State& state = point.state;
  context.inputs.enter_step(0, 0);
  context.inputs.set_time_before_start();
  assemble_mechanism(system, context, state);
  if (at_equilibrium) {
    if (const auto notice = find_static_equilibrium(system, context, state))
      point.notices.push_back(*notice);
  } else {
    state.v.setZero();
    clear_strain_rounding(system, context, state);
    context.commit(system, 0, values_of(state));
    // The constraints' forces give a pendulum all of its stiffness.
    if (system.measures().constraints() > 0) solve_mechanism_accelerations(system, context, state);
    state.a.head(system.size() - system.measures().constraints()).setZero();
  }
  if (system.is_mechanism())
    context.massless = massless_motions_of_mechanism(system, context, state);
  point.history = context.laws.history;
  point.has_redundant_constraints = context.constraints.redundant;
  const std::size_t redundant =
      context.constraints.redundant ? redundant_constraints(system, context, state).size() : 0;
  point.modes = static_cast<Index>(system.free_dofs().size() + redundant -
                                   context.massless.dependent.size()) -
                system.measures().constraints();
  return point;
}

Modes natural_modes(const Model& model, OperatingPoint& point, int count) {
  const OwnFloatingPoint mode;
  require(count >= 1 && count <= point.modes, "mode ", count, " was asked for, but the model has ",
          point.modes);
  SmallMotions small(model, point);
  const SparseMatrix internal_motion = small.condense_internal_variables();
  Modes modes{{}, Eigen::MatrixXd(model.dofs(), count)};
  for (const auto& [square, found] : ModeSearch(small, point.modes).lowest(count)) {
    const Vector shape = (found + internal_motion * found).head(model.dofs());
    const double sign = shape.maxCoeff() >= -(1 - 1e-6) * shape.minCoeff() ? 1 : -1;
    modes.shapes.col(static_cast<Index>(modes.frequencies.size())) = sign * shape;
    modes.frequencies.push_back(std::sqrt(square));
  }
  return modes;
}

Model linear_model(const Model& model, OperatingPoint& point) {
  const OwnFloatingPoint mode;
  SmallMotions small(model, point);
  small.condense_internal_variables();
  const Index dofs = model.dofs();
  const SparseMatrix with_strains = diagonal_matrix(small.form.is_dof) +
                                    small.form.is_strain.asDiagonal() * small.form.jacobian();
  Model linear = model;
  linear.forces.clear();
  linear.mechanism = nullptr;
  linear.mass = small.mass.topLeftCorner(dofs, dofs);
  linear.stiffness =
      SparseMatrix(small.form.on_dofs(small.material + small.geometric) * with_strains)
          .topLeftCorner(dofs, dofs);
  for (Index dof = 0; dof < dofs; ++dof) {
    if (small.form.is_free()[dof] == 0 && !small.system.is_prescribed(dof))
      linear.fixed.push_back(dof);
  }
  return linear;
}

Modes lowest_modes(const Model& model, int count) {
  OperatingPoint point = resting_point(model, false);
  return natural_modes(model, point, count);
}

std::vector<double> lowest_frequencies(const Model& model, int count) {
  return lowest_modes(model, count).frequencies;
}

Mobility mobility_of(const Model& model) {
  const OperatingPoint point = resting_point(model, false);
  const System system(model, 1);
  Context context(system);
  Mobility mobility{static_cast<Index>(system.free_dofs().size()) - system.measures().constraints(),
                    {}};
  if (!point.has_redundant_constraints) return mobility;
  for (const Index row : redundant_constraints(system, context, point.state))
    mobility.redundant.push_back(text(system.measures().name(row)));
  mobility.freedoms += static_cast<Index>(mobility.redundant.size());
  return mobility;
}

}  // namespace suci
