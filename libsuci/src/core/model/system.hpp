#pragma once

#include <vector>

#include "core/linear/matrix_product.hpp"
#include "core/linear/null_space.hpp"
#include "core/model/force_set.hpp"
#include "core/model/inputs.hpp"
#include "core/model/measure_set.hpp"

namespace suci {

struct Context;

/// A checked model, made ready for evaluation over the times 0 to t_end. It is constant: whatever
/// changes in a run is in a Context.
///
/// Its vectors hold the model's DOFs, and then a slot for each strain and each constraint. A
/// strain's u, v and a are its e and the derivatives, which the method integrates like any DOF. A
/// constraint's a is its multiplier. So stages, guesses, switches and output need not know of them.
class System {
 public:
  System(Model model, double t_end);

  /// With its matrices and vectors grown to `size`.
  const Model& model() const { return model_; }
  Index size() const { return size_; }
  Index dofs() const { return dofs_; }
  int threads() const { return threads_; }
  /// The model's state at t = 0, as given, with a = 0.
  State given_state() const;
  const ForceSet& forces() const { return forces_; }
  bool is_mechanism() const { return model_.mechanism != nullptr; }
  const MeasureSet& measures() const { return measures_; }
  const std::vector<std::shared_ptr<InertiaGroup>>& inertias() const;
  /// Whether any force depends on v.
  bool is_damped() const;

  /// For kinetic energies, a typical value.
  const Vector& mass_diagonal() const { return mass_diagonal_; }
  bool has_lumped_mass() const { return lumped_; }
  /// The motions of a structure's free DOFs that move no mass.
  const NullSpace& massless() const { return massless_; }
  bool has_massless_dofs() const { return !massless_.dependent.empty(); }
  /// The most free DOFs whose mass matrix is regular.
  std::vector<Index> dofs_with_mass() const;
  /// The fixed and imposed DOFs.
  const std::vector<Index>& prescribed() const { return prescribed_; }
  bool is_prescribed(Index dof) const { return is_prescribed_[dof]; }
  void clear_prescribed(double* values) const;
  std::vector<Index> free_dofs() const;

  double t_end() const { return t_end_; }
  /// The first breakpoint after t, or the final time.
  double next_stop(double t) const;
  /// The same among the kinks, at which a fixed step ends without a row.
  double next_kink(double t) const;

  /// r = M a + C v + K u - F, in every row. `inertia` false means that a is zero at free DOFs.
  void linear_imbalance(const Inputs& inputs, const ConstMotion& motion, Vector& r,
                        bool inertia) const;
  /// r = M a + R + G' lambda - F, in every DOF's row; the slots get zeros. The context gets G, and
  /// the measures' accelerations and forces.
  void imbalance(Context& context, const ConstMotion& motion, Vector& r) const;
  /// The same, but zero in the rows of prescribed DOFs.
  void residual(Context& context, const ConstMotion& motion, Vector& r) const;
  /// r += C v.
  void add_damping(const double* v, double* r) const;
  /// r += K u.
  void add_stiffness(const double* u, double* r) const;
  /// r += R.
  void add_internal_force(const LawSetting& setting, const double* v, const double* u,
                          double* r) const;
  /// The mass matrix at u, times x.
  void mass_times(const Context& context, const double* u, const double* x, Vector& result) const;
  InertiaGroup::Energy inertia_energy(const Instant& at) const;

  /// Only its owner can make it another model, after an event's action. It takes over any change of
  /// the laws and signals. True if there was one.
  bool revise(Context& context);

 private:
  static Model prepared(Model& model);
  static void add_slots(Model& model);
  void add_typical_inertia();
  void collect_stops();
  void add_mechanism(const Instant& at, Measured& measured, Vector& r) const;

  Index dofs_;
  Model model_;
  Index size_;
  double t_end_;
  int threads_;
  ForceSet forces_;
  MeasureSet measures_;
  Vector zeros_;
  Vector mass_diagonal_;
  bool lumped_;
  NullSpace massless_;
  MatrixProduct by_mass_;
  MatrixProduct by_damping_;
  MatrixProduct by_stiffness_;
  std::vector<Index> prescribed_;
  std::vector<bool> is_prescribed_;
  std::vector<double> breakpoints_;
  std::vector<double> kinks_;
};

}  // namespace suci
