#pragma once

#include "core/solver/mechanism_matrix.hpp"

namespace suci {

/// A mechanism at rest as one ordinary force. Its constraints are springs, on top of their
/// multipliers so far.
class MechanismAtRest final : public Force {
 public:
  MechanismAtRest(System& system, State& state)
      : system_(system),
        state_(state),
        matrix_(system),
        multipliers_(Vector::Zero(system.measures().constraints())) {
    // Soft at first, so that a part can swing along its curved path in a few steps.
    const Index dofs = system.dofs();
    Vector& excess = system.scratch();
    system.residual(values_of(state), excess);
    const auto masses = system.mass_diagonal().head(dofs).array();
    const double fall = (masses > 0).select(excess.head(dofs).array().abs() / masses, 0).maxCoeff();
    const double size = state.u.head(dofs).lpNorm<Eigen::Infinity>();
    matrix_.assemble({fall > 0 ? fall / (size > 0 ? size : 1) : 1e-6, 0, 1}, values_of(state),
                     MechanismMatrix::Terms::all, 1e3);
    penalties_ = matrix_.penalties();
  }

  void add_force(const Point& at, VectorView r) override { r += move_to(at.u).head(r.size()); }
  bool add_tangents(const Point& at, Tangents& tangents) override {
    move_to(at.u);
    for_each_entry(
        matrix_.assemble({0, 0, 1}, values_of(state_), MechanismMatrix::Terms::all, 0, &penalties_),
        [&](Index row, Index column, double value) { tangents.add(row, column, 0, value); });
    return true;
  }
  ForceTraits traits() const override {
    ForceTraits traits;
    traits.reference_length = 1e3 * state_.u.head(system_.dofs()).lpNorm<Eigen::Infinity>();
    return traits;
  }

  /// Takes the springs' forces into the multipliers, and stiffens the springs.
  void tighten(const Vector& u, double factor) {
    move_to({u.data(), u.size()});
    multipliers_ = state_.a.tail(multipliers_.size());
    penalties_ *= factor;
  }

 private:
  const Vector& move_to(const ConstVectorView& u) {
    MeasureSet& measures = system_.measures();
    const Index count = multipliers_.size();
    state_.u.head(u.size()) = u;
    measures.measure(system_.instant(values_of(state_)));
    state_.u.segment(u.size(), measures.strains()) = measures.values().head(measures.strains());
    state_.a.tail(count) =
        multipliers_ + penalties_.tail(count).cwiseProduct(measures.values().tail(count));
    system_.imbalance(values_of(state_), system_.scratch());
    return system_.scratch();
  }

  System& system_;
  State& state_;
  MechanismMatrix matrix_;
  Vector multipliers_;
  Vector penalties_;
};

}  // namespace suci
