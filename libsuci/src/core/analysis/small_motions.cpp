#include "core/analysis/small_motions.hpp"

#include "core/model/assembly.hpp"
#include "core/statics/entry_list.hpp"

namespace suci {
namespace {

constexpr double difference_step = 1e-5;  // The cube root of the rounding, for central differences.
// Shares of the terms of a stiffness: the rounding of a sum, and the error of the forces that make
// a geometric one. The third is the rounding of a strain, as a share of its terms.
constexpr double material_noise = 4e-15;
constexpr double geometric_noise = 1e-9;
constexpr double strain_noise = 1e-14;
constexpr double least_kink = 1e-3;  // Of the slope, to be worth a notice.

Context context_at(const System& system, const OperatingPoint& point) {
  Context context(system);
  context.inputs.enter_step(point.state.t, point.state.t);
  point.state.t > 0 ? context.inputs.set_time(point.state.t)
                    : context.inputs.set_time_before_start();
  context.laws.history = point.history;
  context.constraints.redundant = point.has_redundant_constraints;
  return context;
}

}  // namespace

SmallMotions::SmallMotions(const Model& model, OperatingPoint& point, const LeftOut& left_out)
    : system(model, 1),
      context(context_at(system, point)),
      state(point.state),
      form(system, context) {
  form.drop_redundant(state);
  system.imbalance(context, values_of(state), context.scratch);
  form.take_measures(state);
  const auto is_among = [](const std::vector<const Force*>& list, const Force& force) {
    return std::find(list.begin(), list.end(), &force) != list.end();
  };
  const std::vector<const Force*> loads =
      model.mechanism ? model.mechanism->follower_loads : std::vector<const Force*>();
  material = system.model().stiffness;
  if (SparseMatrix part = left_out.stiffness; part.size() > 0) {
    part.conservativeResize(system.size(), system.size());
    material -= part;
  }
  for (const Index strain : left_out.strains)
    material.coeffRef(system.dofs() + strain, system.dofs() + strain) = 0;
  material += slopes_of_laws(
      [&](const Force& force, bool) {
        return !is_among(loads, force) && !is_among(left_out.forces, force);
      },
      point.notices);
  mass = system.model().mass + slopes_of_inertia({1, 0, 0});
  geometric = form.geometric() + slopes_of_inertia({0, 0, 1}) + slopes_of_rolling() +
              slopes_of_laws([&](const Force& force, bool) { return is_among(loads, force); },
                             point.notices);
}

// On a kink, one tangent would depend on how the law is spelt.
SparseMatrix SmallMotions::slopes_of_laws(const ForceSet::Choice& choice,
                                          std::vector<Diagnostic>& notices) const {
  const auto slopes = [&](bool remembers, int lean) {
    LawSetting setting = context.setting();
    setting.lean = system.forces().traits().smooth ? 0 : lean;
    EntryList list;
    system.forces().add_tangents(
        [&](const Force& force, bool has_history) {
          return has_history == remembers && choice(force, has_history);
        },
        setting, state.v.data(), state.u.data(), list);
    return list;
  };
  const SparseMatrix ahead = slopes(false, 1).matrix(system.size());
  const SparseMatrix behind =
      system.forces().traits().smooth ? ahead : slopes(false, -1).matrix(system.size());
  const SparseMatrix mean = (ahead + behind) / 2;
  const Vector linear = system.model().stiffness.diagonal();
  const Vector size = (mean.diagonal() + linear).cwiseAbs();
  const Vector gap = Vector(ahead.diagonal() - behind.diagonal()).cwiseAbs();
  const auto is_on_kink = [](const Diagnostic& notice) {
    return notice.code == Code::start_on_kink;
  };
  if (Index dof = 0;
      (gap - least_kink * size).head(system.dofs()).maxCoeff(&dof) > 1e-9 * size.maxCoeff() &&
      std::none_of(notices.begin(), notices.end(), is_on_kink)) {
    notices.push_back(
        {Code::start_on_kink,
         message("the start lies on a kink: the stiffness at ", phrase::dof(dof), " is ",
                 size[dof] - gap[dof] / 2, " on one side and ", size[dof] + gap[dof] / 2,
                 " on the other. Modes and damping use the mean")});
  }
  // Each element reports its entries in turn, so the steeper side can be chosen for each.
  EntryList steeper = slopes(true, 1);
  const Triplets other = slopes(true, -1).entries;
  for (std::size_t k = 0; other.size() == steeper.entries.size() && k < other.size(); ++k) {
    auto& own = steeper.entries[k];
    if (own.row() == other[k].row() && own.col() == other[k].col() &&
        std::abs(other[k].value()) > std::abs(own.value()))
      own = other[k];
  }
  return mean + steeper.matrix(system.size());
}

SparseMatrix SmallMotions::differences(const std::vector<bool>& marked, Vector State::*member,
                                       const std::function<Vector(const State&)>& function) {
  Triplets entries;
  for (Index column = 0; column < system.dofs(); ++column) {
    if (!marked[column] || system.is_prescribed(column)) continue;
    const double step = difference_step * std::max(std::abs((state.*member)[column]), 1.0);
    State moved = state;
    (moved.*member)[column] += step;
    Vector change = function(moved);
    (moved.*member)[column] -= 2 * step;
    change -= function(moved);
    for (Index row = 0; row < change.size(); ++row) {
      if (change[row] != 0) entries.emplace_back(row, column, change[row] / (2 * step));
    }
  }
  return from_triplets(system.size(), system.size(), entries);
}

SparseMatrix SmallMotions::slopes_of_inertia(const MatrixWeights& weights) {
  const Instant at = context.instant(values_of(state));
  EntryList exact, differenced;
  for (const auto& group : system.inertias()) {
    const bool is_exact = group->has_all_tangents() || weights.mass != 0;
    group->add_tangents(at, is_exact ? weights : MatrixWeights{1, 0, 0},
                        is_exact ? exact : differenced);
  }
  std::vector<bool> marked(system.dofs());
  for (const auto& entry : differenced.entries) marked[entry.col()] = true;
  return exact.matrix(system.size()) +
         differences(marked, weights.damping != 0 ? &State::v : &State::u, [&](const State& moved) {
           Vector sum = Vector::Zero(system.size());
           for (const auto& group : system.inertias()) {
             if (!group->has_all_tangents())
               group->add_inertia(context.instant(values_of(moved)), sum.data());
           }
           return sum;
         });
}

// A constraint on velocities has no curvature of its own, though its force turns with u.
SparseMatrix SmallMotions::slopes_of_rolling() {
  const MeasureSet& measures = system.measures();
  const std::vector<bool> rolls = measures.velocity_rows();
  std::vector<bool> marked(system.dofs());
  for (Index row = 0; row < measures.size(); ++row) {
    if (rolls[row]) measures.for_row(row, [&](int, int dof) { marked[dof] = true; });
  }
  Measured measured = measures.blank();
  return differences(marked, &State::u, [&](const State& moved) {
    measures.differentiate(context.instant(values_of(moved)), measured);
    Vector force = Vector::Zero(system.size());
    for (Index row = 0; row < measures.size(); ++row) {
      if (rolls[row])
        measures.add_row(measured.entries, row, state.a[system.dofs() + row], force.data());
    }
    return force;
  });
}

SparseMatrix SmallMotions::damping(bool only_gyroscopic) {
  const SparseMatrix gyroscopic = slopes_of_inertia({0, 1, 0});
  return only_gyroscopic
             ? gyroscopic
             : SparseMatrix(gyroscopic + tangent_matrix(system, context.laws, {0, 1, 0}, state));
}

// A massless node has a row of K like its column. An internal variable has a row of its own kind,
// or obeys an equation in rates alone, C v = 0, which then holds for small displacements too.
SparseMatrix SmallMotions::condense_internal_variables() {
  const Index size = system.size();
  const Vector measured = form.jacobian().cwiseAbs().transpose() * Vector::Ones(size);
  const Vector own_mass = mass.diagonal();
  const auto is_loose = form.masses().array() > 0 && own_mass.array() == 0 && measured.array() == 0;
  if (!is_loose.any()) return {size, size};
  const SparseMatrix rows = material.transpose();
  const SparseMatrix rates = damping(false);
  std::vector<Index> variables;
  Vector by_rate = Vector::Zero(size);
  Vector others = Vector::Ones(size);
  for (Index dof = 0; dof < system.dofs(); ++dof) {
    if (!is_loose[dof]) continue;
    const double norm = rows.col(dof).norm();
    if (norm == 0) form.hold(dof);
    if (norm == 0 && rates.coeff(dof, dof) != 0) by_rate[dof] = 1;
    if (by_rate[dof] == 0 &&
        !((rows.col(dof) - material.col(dof)).norm() > 1e-5 * norm && norm > 0))
      continue;
    variables.push_back(dof);
    others[dof] = 0;
    form.hold(dof);
  }
  if (variables.empty()) return {size, size};
  const SparseMatrix picked = selection(size, variables);
  const SparseMatrix equations =
      picked.transpose() * SparseMatrix(material + by_rate.asDiagonal() * rates);
  LinearSolver solver;
  require(solver.factorize(equations * picked), "the equations of the massless DOFs, such as ",
          phrase::dof(variables[0]), ", do not decide them");
  Triplets entries;
  for (Index dof = 0; dof < size; ++dof) {
    if (others[dof] == 0 || equations.col(dof).norm() == 0) continue;
    Vector response = equations.col(dof);
    solver.solve(response);
    for (Index k = 0; k < response.size(); ++k) {
      if (response[k] != 0) entries.emplace_back(variables[k], dof, -response[k]);
    }
  }
  const SparseMatrix motion = from_triplets(size, size, entries);
  material =
      SparseMatrix(others.asDiagonal() * material) * SparseMatrix(diagonal_matrix(others) + motion);
  return motion;
}

double SmallMotions::stiffness_noise(const Vector& shape) const {
  const Vector sizes = shape.cwiseAbs().cwiseProduct(form.is_dof);
  const Vector strains =
      strain_noise * form.is_strain.cwiseProduct(form.jacobian().cwiseAbs() * sizes);
  return material_noise * sizes.dot(material.cwiseAbs() * sizes) +
         geometric_noise * sizes.dot(geometric.cwiseAbs() * sizes) +
         strains.dot(material.cwiseAbs() * strains);
}

}  // namespace suci
