#pragma once

#include <optional>

#include "core/model/piecewise_signal.hpp"
#include "suci/internal/archive.hpp"
#include "suci/internal/motion.hpp"

namespace suci {

class System;

/// A system's loads and prescribed motions, as one step sees them, at one time.
class Inputs {
 public:
  explicit Inputs(const System& system);

  /// Picks the smooth piece of every signal for the times that follow.
  void enter_step(double from, double to);
  double step_length() const { return step_length_; }
  /// A time within the step entered, which decides comparisons of the time in measures.
  double piece_time() const { return piece_time_; }
  /// Whether the state may be discontinuous at the start of the step entered.
  bool step_starts_with_jump();
  /// An imposed DOF whose u or v jumps there.
  std::optional<Index> jolted_support();
  /// Looks for a jump in the loads that were not recorded. True if there is a new one.
  bool find_jump(double from, double to);
  /// The first of those after t, or infinity.
  double next_found_jump(double t) const;
  void archive(const Archive& archive);
  /// Lets the stages of the step entered have the fitted form of the loads and motions.
  void fit_stages(const StageFit& fit);
  /// Visits every load's signal, and then the u, v and a of every imposed motion.
  template <typename Visit>
  void for_each_signal(const Visit& visit) {
    for (ActiveLoad& load : loads_) visit(load.signal);
    for (ActiveMotion& motion : motions_) {
      for (PiecewiseSignal& signal : motion.signals) visit(signal);
    }
  }

  double time() const { return time_; }
  /// Evaluates the signals, for the calls below.
  void set_time(double t, int stage = 0);
  /// Takes each signal that jumps at t = 0, unless at a declared breakpoint, from before the jump.
  void set_time_before_start();
  /// For a host that tells nothing of its steps: each signal is taken just as it is at t.
  void enter_instant(double t);

  void impose(const Motion& motion) const;
  /// f += scale * F, less the loads before `first`.
  void add_loads(double scale, double* f, std::size_t first = 0) const;
  struct FullLoad {
    double amplitude = 0;
    const double* shape = nullptr;
  };
  /// The first load, if it is on most DOFs, so that a pass over them can take it along.
  FullLoad first_full_load() const;
  /// The first or second derivative of F.
  Vector load_derivative(int order);

  /// A host's own share of F, which it adds to f with that scale.
  std::function<void(double t, double scale, double* f)> host_load;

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

  void add_load(std::size_t load, double amplitude, double* f) const;

  const System* system_;
  std::vector<ActiveLoad> loads_;
  std::vector<ActiveMotion> motions_;
  double time_ = 0;
  double step_start_ = 0;
  double step_length_ = 0;
  double piece_time_ = 0;
};

}  // namespace suci
