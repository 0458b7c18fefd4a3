#pragma once

#include <vector>

#include "core/linear/null_space.hpp"
#include "core/model/force_set.hpp"
#include "core/model/measure_set.hpp"
#include "core/model/piecewise_signal.hpp"
#include "suci/internal/motion.hpp"

namespace suci {

/// A checked model, made ready for evaluation over the times 0 to t_end.
///
/// Its vectors hold the model's DOFs, and then a slot for each strain and each constraint. A
/// strain's u, v and a are its e and the derivatives, which the method integrates like any DOF. A
/// constraint's a is its multiplier. So stages, guesses, switches and output need not know of them.
class System {
 public:
  System(Model model, double t_end);

  Index size() const { return size_; }
  Index dofs() const { return dofs_; }
  int threads() const { return threads_; }
  /// With its matrices and vectors grown to `size`.
  const Model& model() const { return model_; }
  bool is_mechanism() const { return model_.mechanism != nullptr; }
  MeasureSet& measures() { return measures_; }
  struct ConstraintTraits {
    double penalty = 0;     ///< What the constraints need; 0 until the first consistent state.
    double least_mass = 0;  ///< For the penalties, a lighter DOF counts as this heavy.
    bool redundant = false;
  };
  ConstraintTraits& constraint_traits() { return constraint_traits_; }
  /// At the time set.
  Instant instant(const ConstMotion& motion) const { return {motion, time_, piece_time_}; }
  /// The stress of each strain and the multiplier of each constraint, as of the last `imbalance`.
  const Vector& measure_forces() const { return measure_forces_; }
  /// The mass matrix at u, times x.
  void mass_times(const double* u, const double* x, Vector& result);
  InertiaGroup::Energy inertia_energy(const ConstMotion& motion);
  ForceSet& forces() { return forces_; }
  /// The state of the forces after the last accepted step.
  Vector& history() { return history_; }
  /// A vector of the model's size, for work that must not allocate.
  Vector& scratch() { return scratch_; }
  /// For kinetic energies, a typical value.
  const Vector& mass_diagonal() const { return mass_diagonal_; }
  bool has_lumped_mass() const { return lumped_; }
  bool has_massless_dofs() const { return !massless_.dependent.empty(); }
  /// The motions of the free DOFs that move no mass.
  const NullSpace& massless() const { return massless_; }
  /// In a mechanism they depend on u, and are found with each consistent state.
  void set_massless(NullSpace massless) { massless_ = std::move(massless); }
  /// The fixed and imposed DOFs.
  const std::vector<Index>& held() const { return held_; }
  bool is_held(Index dof) const { return is_held_[dof]; }
  std::vector<Index> free_dofs() const;
  /// The most free DOFs whose mass matrix is regular.
  std::vector<Index> dofs_with_mass() const;
  /// After an event's action: takes over any change of the laws and signals. True if there was one.
  bool revise();
  /// Takes a matrix, unless it is empty, and some strains' own stiffness out of K.
  void remove_stiffness(SparseMatrix part, const std::vector<Index>& strains);
  /// The model's state at t = 0, as given, with a = 0.
  State given_state() const;

  /// The first breakpoint after t, or the final time.
  double next_stop(double t) const;
  /// The same among the kinks, at which a fixed step ends without a row.
  double next_kink(double t) const;
  /// Picks the smooth piece of every signal for the times that follow.
  void enter_step(double from, double to);
  double step_length() const { return step_length_; }
  /// Whether the state may be discontinuous at the start of the step entered.
  bool step_starts_with_jump();
  /// Evaluates the loads and imposed motions, for the calls below.
  void set_time(double t, int stage = 0);
  /// Lets the stages of the step entered have the fitted form of the loads and motions.
  void fit_stages(const StageFit& fit);
  /// Takes each signal that jumps at t = 0, unless at a declared breakpoint, from before the jump.
  void set_time_before_start();
  /// Visits every load's signal, and then the u, v and a of every imposed motion.
  template <typename Visit>
  void for_each_signal(const Visit& visit) {
    for (ActiveLoad& load : loads_) visit(load.signal);
    for (ActiveMotion& motion : motions_) {
      for (PiecewiseSignal& signal : motion.signals) visit(signal);
    }
  }
  /// The same for a host that tells nothing of its steps: each signal is taken just as it is at t.
  void enter_instant(double t);
  /// Makes the history that of an accepted step that ends at this state.
  void commit(const double* v, const double* u, bool only_switching = false);

  void impose(const Motion& motion) const;
  /// r = M a + C v + K u - F, in every row. `inertia` false means that a is zero at free DOFs.
  void linear_imbalance(const ConstMotion& motion, Vector& r, bool inertia);
  /// r = M a + R + G' lambda - F, in every DOF's row; the slots get zeros. It updates G and
  /// the measures' accelerations.
  void imbalance(const ConstMotion& motion, Vector& r);
  /// The same, but zero in the rows of held DOFs.
  void residual(const ConstMotion& motion, Vector& r);
  void clear_held(double* values) const;
  /// Whether any force depends on v.
  bool is_damped() const;
  /// r += C v.
  void add_damping(const double* v, double* r) const;
  /// r += R.
  void add_internal_force(const double* v, const double* u, double* r);
  /// f += scale * F, less the loads before `first`.
  void add_loads(double scale, double* f, std::size_t first = 0) const;
  struct FullLoad {
    double amplitude = 0;
    const double* shape = nullptr;
  };
  /// The first load, if it is on most DOFs, so that a pass over them can take it along.
  FullLoad first_full_load() const;
  /// The first or second derivative of F at the time set.
  Vector load_derivative(int order);

 private:
  struct ActiveLoad {
    PiecewiseSignal signal;
    Vector full_shape;  // Kept where most DOFs are loaded, since it is faster to add.
    bool on_massless_dofs = false;
    double amplitude = 0;

    // A NaN must reach only the DOFs that are loaded, so that the failure names one of them.
    bool adds_in_full(double size) const { return full_shape.size() > 0 && std::isfinite(size); }
  };
  struct ActiveMotion {
    std::array<PiecewiseSignal, 3> signals;
    std::array<double, 3> values{};
  };

  void activate_signals();
  void add_product(const SparseMatrix& matrix, const SparseMatrix& transpose, const double* x,
                   double* y) const;
  void add_load(std::size_t load, double amplitude, double* f) const;

  static Model prepared(Model model);
  static void add_slots(Model& model);
  void add_mechanism(const ConstMotion& motion, Vector& r);
  void add_typical_inertia();

  Index dofs_;
  Model model_;
  Index size_;
  double t_end_;
  int threads_;
  double time_ = 0;
  double step_length_ = 0;
  double piece_time_ = 0;
  ConstraintTraits constraint_traits_;
  double step_start_ = 0;
  ForceSet forces_;
  MeasureSet measures_;
  Vector measure_forces_;
  Vector zeros_;
  Vector history_;
  Vector next_history_;
  Vector scratch_;
  Vector mass_diagonal_;
  bool lumped_;
  NullSpace massless_;
  // Transposes, whose products run row by row. They stay empty for symmetric matrices.
  SparseMatrix mass_rows_;
  SparseMatrix damping_rows_;
  SparseMatrix stiffness_rows_;
  std::vector<Index> held_;
  std::vector<bool> is_held_;
  std::vector<ActiveLoad> loads_;
  std::vector<ActiveMotion> motions_;
  std::vector<double> breakpoints_;
  std::vector<double> kinks_;
};

}  // namespace suci
