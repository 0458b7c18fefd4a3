#pragma once

#include "suci/internal/archive.hpp"
#include "suci/model.hpp"

// What the core knows of compiled laws, beyond the public Force.
namespace suci {

/// How far each switch is from leaving its side, and how fast that changes. A negative value has
/// left it. A switch within a branch that is not taken has NaN, and so has an unknown rate.
struct Margins {
  double* values;
  double* rates;
};

struct SwitchTraits {
  Index kinds = 0;        ///< Comparisons in the law.
  Index elements = 0;     ///< The switches lie kind by kind, with one for each element.
  bool complete = true;   ///< The switches account for every kink.
  bool smooth = true;     ///< While they are held.
  bool linear = true;     ///< While they are held, the tangents are constant.
  bool steep = false;     ///< Its slope grows almost without bound as a rate goes to zero.
  bool may_peak = false;  ///< It has an operation that can make a narrow, smooth bump.
};

/// A force whose comparisons can be held on a side, so that all stages of a step see one smooth
/// law.
class SwitchingForce : public Force {
 public:
  virtual SwitchTraits switch_traits() const = 0;
  /// The outcome of each comparison, 0 or 1, for the calls that follow. Null lets them fall freely.
  virtual void hold(const double* sides) = 0;
  /// Needs sides. `a` is the acceleration, and `dt` the step, which scales a margin that is a rate.
  virtual void find_margins(const Point& at, const double* a, double dt, const Margins& result) = 0;
};

/// The script behind a model, whose own variables an event's action may change.
class ModelSource {
 public:
  virtual ~ModelSource() = default;
  /// How many the model was built for.
  virtual int threads() const = 0;
  /// Puts the variables back as they were when the model was built.
  virtual void begin_run() = 0;
  /// If the variables have changed, replaces the forces and signals, and sorts the history to suit.
  virtual bool revise(Model& model, Vector& history) = 0;
  /// Compares the compiled laws with the script's own at a real state.
  virtual void audit(const State& state, const Vector& history) = 0;
  /// Where a state, counted in the order of declaration, lies in the history.
  virtual Index history_place(Index state) const = 0;
  virtual void add_warnings(std::vector<std::string>& warnings) const = 0;
  /// The changes to the variables. After loading, `revise` must follow.
  virtual void archive(const Archive& archive) = 0;
};

}  // namespace suci
