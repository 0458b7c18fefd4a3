#include "suci/internal/linearization.hpp"

#include "core/solver/mechanism_matrix.hpp"
#include "core/start/mechanism_start.hpp"
#include "core/statics/equilibrium.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// As springs, constraints are 1e7 times as stiff as the rest, and so change its modes that little.
constexpr double modal_penalty = 1e10;

State resting_state(const System& system, Context& context, bool at_equilibrium) {
  State state = system.given_state();
  context.inputs.enter_step(0, 0);
  context.inputs.set_time_before_start();
  if (system.is_mechanism()) assemble_mechanism(system, context, state);
  if (at_equilibrium) find_static_equilibrium(system, context, state);
  state.v.setZero();
  // The constraints' forces give a pendulum all of its stiffness.
  if (system.is_mechanism()) solve_mechanism_accelerations(system, context, state);
  state.a.head(system.dofs()).setZero();
  return state;
}

// `tangent` gives the stiffness. On a kink, that would depend on how the law is spelt.
template <typename Tangent>
SparseMatrix two_sided(const System& system, Context& context, const Tangent& tangent,
                       std::vector<std::string>& notices) {
  if (system.forces().traits().smooth) return tangent();
  int& lean = context.laws.lean;
  lean = 1;
  const SparseMatrix ahead = tangent();
  lean = -1;
  const SparseMatrix behind = tangent();
  lean = 0;
  const SparseMatrix mean = (ahead + behind) / 2;
  const Vector gap = Vector(ahead.diagonal() - behind.diagonal()).cwiseAbs();
  const Vector size = Vector(mean.diagonal()).cwiseAbs();
  Index dof = 0;
  if ((gap - 1e-3 * size).maxCoeff(&dof) > 1e-9 * size.maxCoeff()) {
    notices.push_back(text("the start lies on a kink: the stiffness at DOF ", dof + 1, " is ",
                           std::min(ahead.coeff(dof, dof), behind.coeff(dof, dof)),
                           " on one side and ",
                           std::max(ahead.coeff(dof, dof), behind.coeff(dof, dof)),
                           " on the other. Modes and damping use the mean"));
  }
  return mean;
}

// A massless node has a row of K like its column. An internal variable has a row of its own kind,
// or obeys an equation in rates alone, C v = 0, which then holds for small displacements too.
void condense_internal_variables(const NullSpace& massless, const SparseMatrix& damping,
                                 Linearization& linear) {
  SparseMatrix& K = linear.model.stiffness;
  const SparseMatrix rows = K.transpose();
  std::vector<Index> variables;
  Vector by_rate = Vector::Zero(K.rows());
  Vector others = Vector::Ones(K.rows());
  for (const Index dof : massless.dependent) {
    if (linear.model.mass.coeff(dof, dof) != 0) continue;
    const double size = rows.col(dof).norm();
    if (size == 0 && damping.coeff(dof, dof) != 0) by_rate[dof] = 1;
    if (by_rate[dof] == 0 && !((rows.col(dof) - K.col(dof)).norm() > 1e-5 * size && size > 0))
      continue;
    variables.push_back(dof);
    others[dof] = 0;
  }
  if (variables.empty()) return;
  const SparseMatrix picked = selection(K.rows(), variables);
  const SparseMatrix equations =
      picked.transpose() * SparseMatrix(K + by_rate.asDiagonal() * damping);
  LinearSolver solver;
  require(solver.factorize(equations * picked), "the equations of the massless DOFs, such as DOF ",
          variables[0] + 1, ", do not decide them");
  Triplets entries;
  for (Index dof = 0; dof < K.rows(); ++dof) {
    if (others[dof] == 0 || equations.col(dof).norm() == 0) continue;
    Vector response = equations.col(dof);
    solver.solve(response);
    for (Index k = 0; k < response.size(); ++k) {
      if (response[k] != 0) entries.emplace_back(variables[k], dof, -response[k]);
    }
  }
  linear.internal_motion = from_triplets(K.rows(), K.rows(), entries);
  K = SparseMatrix(others.asDiagonal() * K) *
      SparseMatrix(diagonal_matrix(others) + linear.internal_motion);
  linear.model.fixed.insert(linear.model.fixed.end(), variables.begin(), variables.end());
}

}  // namespace

Linearization linearize(const Model& model, bool at_equilibrium, Constraints constraints,
                        const LeftOut& left_out) {
  const OwnFloatingPoint mode;
  System system(model, 1);
  Context context(system);
  const State state = resting_state(system, context, at_equilibrium);
  system.remove_stiffness(left_out.stiffness, left_out.strains, left_out.forces);
  Linearization linear{model};
  linear.model.forces.clear();
  linear.model.mechanism = nullptr;
  const auto tangent = [&](const MatrixWeights& weights, double penalty = 0) {
    return system.is_mechanism() ? mechanism_tangent(system, context, weights, state, penalty)
                                 : tangent_matrix(system, context.laws, weights, state);
  };
  SparseMatrix& stiffness = linear.model.stiffness;
  stiffness = two_sided(
      system, context,
      [&] {
        return tangent({0, 0, 1});
      },
      linear.notices);
  if (system.is_mechanism()) linear.model.mass = tangent({1, 0, 0});
  if (context.has_massless_dofs())
    condense_internal_variables(context.massless, tangent({0, 1, 0}), linear);
  if (system.measures().constraints() > 0 && constraints == Constraints::as_stiff_springs)
    stiffness +=
        tangent({0, 0, 1}, stiffness.norm() > 0 ? modal_penalty : 1e200) - tangent({0, 0, 1});
  return linear;
}

Mobility mobility_of(const Model& model) {
  const System system(model, 1);
  Context context(system);
  Mobility mobility{static_cast<Index>(system.free_dofs().size()), {}};
  if (!system.is_mechanism()) return mobility;
  for (const Index row :
       redundant_constraints(system, context, resting_state(system, context, false)))
    mobility.redundant.push_back(text(system.measures().name(row)));
  mobility.freedoms -=
      system.measures().constraints() - static_cast<Index>(mobility.redundant.size());
  return mobility;
}

}  // namespace suci
