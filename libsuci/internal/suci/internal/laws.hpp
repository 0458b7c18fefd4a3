#pragma once

#include "suci/internal/archive.hpp"
#include "suci/model.hpp"

// What the core knows of compiled laws, beyond the public Force.
namespace suci {

/// Also takes one entry of many elements in one call.
class BatchTangents : public Tangents {
 public:
  struct Batch {
    int count;
    const int* rows;
    const int* columns;
    const double* by_velocity;
    const double* by_displacement;

    /// A slope that is not finite, as of a root at zero, counts as zero.
    template <typename Add>
    void for_each(const Add& add) const {
      const auto finite = [](double value) { return std::isfinite(value) ? value : 0; };
      for (int i = 0; i < count; ++i)
        add(rows[i], columns[i], finite(by_velocity[i]), finite(by_displacement[i]));
    }
  };
  virtual void add_batch(Batch batch) = 0;
};

class Integrator;

/// How far each switch is from leaving its side, and how fast that changes. A negative value has
/// left it. A switch within a branch that is not taken has NaN.
struct Margins {
  double* values;
  double* rates;
};

/// Bounds on t, u and v over a stretch of time.
struct MotionBox {
  State low;
  State high;
};

/// A comparison of a law, or one end of the interval of a remainder or of a curve's segment.
struct SwitchKind {
  int side;          ///< The one that it bounds.
  bool reads_state;  ///< So a commit may bring its margin back to zero, as in yielding.
};

/// Margins lie kind by kind, and sides and states likewise, each with one entry an element.
struct SwitchTraits {
  std::vector<SwitchKind> kinds{};
  Index sides = 0;
  Index elements = 0;
  bool smooth = true;     ///< While the sides are held.
  bool linear = true;     ///< While they are held, the tangents are constant.
  bool steep = false;     ///< Its slope grows almost without bound as a rate goes to zero.
  bool may_peak = false;  ///< It has an operation that can make a narrow, smooth bump.
  bool may_jump = false;  ///< It has one that can jump with no switch, as atan2 does.
  bool curves = false;    ///< A margin is not linear in the motion and the time.
};

/// A force whose comparisons can be held on a side, so that all stages of a step see one smooth
/// law. Its history always comes from the free law.
class SwitchingForce : public Force {
 public:
  virtual const SwitchTraits& switch_traits() const = 0;
  virtual void add_held_force(const Point& at, const double* sides, VectorView r) = 0;
  virtual void add_held_tangents(const Point& at, const double* sides, Tangents& tangents) = 0;
  /// Those that the free law takes.
  virtual void find_sides(const Point& at, double* sides) = 0;
  /// `a` is the acceleration.
  virtual void find_margins(const Point& at, const double* a, const double* sides,
                            const Margins& result) = 0;
  /// How much of each margin may be rounding error. Each u has that of `of_u`, and each v that over
  /// `dt`.
  virtual void find_rounding(const Point& at, const double* sides, const double* of_u, double dt,
                             double* bounds) = 0;
  /// Whether a margin may reach zero in the box, and is far from linear there.
  virtual bool may_hide_switch(const MotionBox& box, const double* history, const double* sides,
                               const double* roundings) = 0;
  /// Whether such a jump may lie within `span` of this time.
  virtual bool nears_jump(const Point& at, const double* a, double span) = 0;
};

/// A force that is told of each step before its stages, as one that is continued in time must be.
class SteppedForce : public Force {
 public:
  virtual void enter_step(double from) = 0;
};

/// The script or the Python code behind a model. An event's action may change its variables.
class ModelSource {
 public:
  struct Traits {
    int threads = 1;  ///< How many the model was built for.
    /// A call of its functions costs more than a step's own arithmetic, so they are probed
    /// sparingly.
    bool is_costly = false;
    /// Its forces remember the path, by means that the integrator can neither see nor undo.
    bool has_hidden_history = false;
    Vector atols{};  ///< If there is one for each DOF.
    /// The user takes each step, and may change the functions in between.
    bool is_stepped_by_user = false;
    std::vector<double> output_times{};
    double start_time = 0;    ///< What its functions add to the run's time, which rounds that.
    bool is_endless = false;  ///< The final time only bounds a run that an event or the user ends.
  };

  virtual ~ModelSource() = default;
  virtual Traits traits() const = 0;
  /// Puts the variables back as they were when the model was built.
  virtual void begin_run() {}
  /// If the variables have changed, replaces the forces and signals, and sorts the history to suit.
  virtual bool revise(Model& /*model*/, Vector& /*history*/) { return false; }
  /// Compares the running kernels with the source's own functions, at a state within a step. A
  /// difference ends the run.
  virtual std::optional<Diagnostic> audit(const State& state, const Vector& history) = 0;
  /// Whether that load's function was recorded, so that all its jumps are known.
  virtual bool is_recorded(std::size_t /*load*/) const { return false; }
  /// Where a state, counted in the order of declaration, lies in the history.
  virtual Index history_place(Index state) const { return state; }
  /// Sorts a history from a checkpoint of format 1 or 2.
  virtual void migrate(Vector& /*history*/) const {}
  /// What a DOF belongs to, or nothing.
  virtual std::string dof_name(Index /*dof*/) const { return {}; }
  virtual void add_warnings(std::vector<Diagnostic>& /*warnings*/) const {}
  /// The changes to the variables. After loading, `revise` must follow.
  virtual void archive(const Archive& /*archive*/) {}
};

inline ModelSource::Traits source_traits(const Model& model) {
  return model.source ? model.source->traits() : ModelSource::Traits();
}

/// Tells an integrator that the forces have changed since its last step.
void note_changed_forces(Integrator& integrator);
/// The last time before the switch or event on which the last step has ended, if it has.
std::optional<double> time_before_jump(const Integrator& integrator);

}  // namespace suci
