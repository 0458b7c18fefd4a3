// The parts of System that only a model with constraints, strains or kinetic energies needs.
#include "core/model/context.hpp"
#include "suci/internal/text.hpp"

namespace suci {

// Events still see the model's own DOFs alone.
void System::add_slots(Model& model) {
  const Index dofs = model.dofs();
  const Mechanism& mechanism = *model.mechanism;
  const Index size = dofs + mechanism.strains.rows + mechanism.constraints.rows;
  for (SparseMatrix* matrix : {&model.mass, &model.damping, &model.stiffness})
    matrix->conservativeResize(size, size);
  for (Vector* values : {&model.u0, &model.v0}) values->conservativeResizeLike(Vector::Zero(size));
  for (Load& load : model.loads) load.shape.conservativeResize(size);
  Vector stiffnesses = Vector::Zero(size);
  std::copy(mechanism.stiffnesses.begin(), mechanism.stiffnesses.end(), stiffnesses.begin() + dofs);
  model.stiffness += diagonal_matrix(stiffnesses);
  Vector dampings = Vector::Zero(size);
  std::copy(mechanism.dampings.begin(), mechanism.dampings.end(), dampings.begin() + dofs);
  model.damping += diagonal_matrix(dampings);
  for (Event& event : model.events) {
    event.function = [=, function = event.function, own = State()](double t, const Vector& u,
                                                                   const Vector& v) mutable {
      return function(t, own.u = u.head(dofs), own.v = v.head(dofs));
    };
    if (!event.action) continue;
    event.action = [=, action = event.action, name = event.name](double t, Vector& u, Vector& v) {
      State own{t, u.head(dofs), v.head(dofs), {}};
      action(t, own.u, own.v);
      require(own.u.size() == dofs && own.v.size() == dofs, phrase::event(name),
              " changed the size of the state");
      u.head(dofs) = own.u;
      v.head(dofs) = own.v;
    };
  }
}

void System::add_typical_inertia() {
  struct Diagonal final : MatrixSink {
    Vector own, coupled;
    void add_entry(Index row, Index column, double value) override {
      if (row == column) own[row] += value;
      if (row == column) largest = std::max(largest, value);
      coupled[row] = 1;
    }
    double largest = 0;
  };
  constexpr double vanishing_share = 1e-12;
  zeros_.setZero(size_);
  for (const auto& group : inertias()) {
    Diagonal diagonal;
    diagonal.own = diagonal.coupled = zeros_;
    group->add_tangents({{model_.u0.data(), zeros_.data(), zeros_.data()}, 0, 0}, {1, 0, 0},
                        diagonal);
    // A coordinate may have no inertia just here, as one of a quaternion's has.
    mass_diagonal_ += (diagonal.own.array() > vanishing_share * diagonal.largest)
                          .select(diagonal.own, diagonal.largest * diagonal.coupled);
    lumped_ = false;
  }
}

void System::add_mechanism(const Instant& at, Measured& measured, Vector& r) const {
  for (const auto& group : inertias()) group->add_inertia(at, r.data());
  measures_.differentiate(at, measured);
  const Index strains = measures_.strains();
  std::copy_n(r.data() + dofs_, strains, measured.forces.data());
  std::copy(at.motion.a + dofs_ + strains, at.motion.a + size_, measured.forces.data() + strains);
  std::fill(r.begin() + dofs_, r.end(), 0);
  const RowTiles& rows = measures_.tiles();
  std::fill(measured.pulls.begin(), measured.pulls.end(), 0);
  rows.add_forces(measured.entries.data(), measured.forces.data(), measured.pulls.data());
  rows.add_reactions(measured.entries.data(), measured.forces.data(), r.data());
  r.head(dofs_) += measured.pulls.head(dofs_);
}

const std::vector<std::shared_ptr<InertiaGroup>>& System::inertias() const {
  static const std::vector<std::shared_ptr<InertiaGroup>> none;
  return is_mechanism() ? model_.mechanism->inertias : none;
}

void System::mass_times(const Context& context, const double* u, const double* x,
                        Vector& result) const {
  result.setZero(size_);
  // The terms are linear in a.
  for (const double* a : {zeros_.data(), x}) {
    result *= -1;
    for (const auto& group : inertias())
      group->add_inertia(context.instant({u, zeros_.data(), a}), result.data());
  }
  result.noalias() += model_.mass * ConstVectorView(x, size_);
}

InertiaGroup::Energy System::inertia_energy(const Instant& at) const {
  InertiaGroup::Energy sum{0, 0};
  for (const auto& group : inertias()) {
    const InertiaGroup::Energy own = group->energy(at);
    sum = {sum.stored + own.stored, sum.supplied + own.supplied};
  }
  return sum;
}

}  // namespace suci
