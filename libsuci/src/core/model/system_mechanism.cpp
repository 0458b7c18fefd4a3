// The parts of System that only a model with constraints, strains or kinetic energies needs.
#include "core/model/system.hpp"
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
      require(own.u.size() == dofs && own.v.size() == dofs, "the event '", name,
              "' changed the size of the state");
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
  zeros_.setZero(size_);
  measure_forces_.setZero(measures_.size());
  for (const auto& group : model_.mechanism->inertias) {
    Diagonal diagonal;
    diagonal.own = diagonal.coupled = zeros_;
    group->add_tangents(instant({model_.u0.data(), zeros_.data(), zeros_.data()}), {1, 0, 0},
                        diagonal);
    // A coordinate may have no inertia just here, as one of a quaternion's has.
    mass_diagonal_ += (diagonal.own.array() > 1e-12 * diagonal.largest)
                          .select(diagonal.own, diagonal.largest * diagonal.coupled);
    lumped_ = false;
  }
}

void System::add_mechanism(const ConstMotion& motion, Vector& r) {
  const Instant at = instant(motion);
  for (const auto& group : model_.mechanism->inertias) group->add_inertia(at, r.data());
  measures_.differentiate(at);
  for (Index row = 0; row < measures_.size(); ++row) {
    const double stress = std::exchange(r[dofs_ + row], 0);
    measure_forces_[row] = row < measures_.strains() ? stress : motion.a[dofs_ + row];
    measures_.add_row(measures_.entries(), row, measure_forces_[row], r.data());
  }
}

void System::mass_times(const double* u, const double* x, Vector& result) {
  result.setZero(size_);
  if (is_mechanism()) {
    // The terms are linear in a.
    for (const double* a : {std::as_const(zeros_).data(), x}) {
      result *= -1;
      for (const auto& group : model_.mechanism->inertias)
        group->add_inertia(instant({u, zeros_.data(), a}), result.data());
    }
  }
  result.noalias() += model_.mass * ConstVectorView(x, size_);
}

InertiaGroup::Energy System::inertia_energy(const ConstMotion& motion) {
  InertiaGroup::Energy sum{0, 0};
  if (!is_mechanism()) return sum;
  for (const auto& group : model_.mechanism->inertias) {
    const InertiaGroup::Energy own = group->energy(instant(motion));
    sum = {sum.stored + own.stored, sum.supplied + own.supplied};
  }
  return sum;
}

}  // namespace suci
