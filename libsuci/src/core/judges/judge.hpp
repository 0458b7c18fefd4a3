#pragma once

#include "core/scheme/dense_output.hpp"
#include "suci/internal/archive.hpp"
#include "suci/internal/continuation.hpp"
#include "suci/internal/text.hpp"

namespace suci {

struct PlannedStep {
  double dt;
  double end;    ///< Exactly on the grid, breakpoint or final time; t + dt up to rounding.
  bool partial;  ///< It ends short of the next regular time.
  /// The step is taken this far beyond `end`, and cut back by its dense output.
  double overrun = 0;
};

struct Ruling {
  enum class Kind { accept, shorten, cut_at_switch, cut_at_event };
  Kind kind = Kind::accept;
  const char* by = "";  ///< For the trace.
  double t = 0;         ///< Of a cut.
  double before = 0;    ///< The last time before the switch or event.
};

/// A step that has been solved, and may yet be refused or cut off.
struct Trial {
  const State& start;
  const State& end;
  DenseOutput& motion;
  PlannedStep plan;
  double usual_dt;  ///< The fixed step, or the one that the tolerance allows.
  double until = plan.end;
  double smooth_until = plan.end;  ///< Up to here, every switch is on its side.
  bool on_switch = false;
  bool on_event = false;
  const char* cut_by = "";

  /// A switch and an event that are this near come together.
  double simultaneity() const { return 20 * time_tolerance(until, plan.dt); }
  void cut(const Ruling& ruling) {
    if (ruling.t < until - simultaneity()) on_switch = on_event = false;
    smooth_until = on_switch ? smooth_until : ruling.before;
    (ruling.kind == Ruling::Kind::cut_at_event ? on_event : on_switch) = true;
    until = ruling.t;
    cut_by = ruling.by;
  }
};

/// Where an accepted step has ended: before the jumps there, and after them.
struct Landing {
  const State& reached;
  const State& next;
};

/// Ends the run. The driver adds the time.
struct StepFailure : Error {
  using Error::Error;
};

/// Has a say in each step. It may accept it, ask for a shorter one, cut it off, or doubt the run.
class Judge {
 public:
  /// Before the first trial of a step.
  virtual void prepare(const State& /*start*/, const PlannedStep& /*plan*/) {}
  /// Whoever asks for a shorter step has lowered its `longest_step`.
  virtual Ruling judge(const Trial& /*trial*/) { return {}; }
  virtual double longest_step() const { return HUGE_VAL; }
  /// The judges may be told in any order.
  virtual void accept(const Trial& /*trial*/, const Landing& /*landing*/) {}
  virtual void add_doubts(std::vector<Diagnostic>& /*warnings*/) const {}
  /// Gets the whole checkpoint, as a memory: any value may be absent.
  virtual void archive(const Archive& /*archive*/) {}

 protected:
  ~Judge() = default;
};

}  // namespace suci
