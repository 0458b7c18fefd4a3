#pragma once

#include "core/driver/contact_guard.hpp"
#include "core/driver/error_estimator.hpp"
#include "core/driver/event_locator.hpp"
#include "core/driver/kink_guard.hpp"
#include "core/driver/step_planner.hpp"
#include "core/driver/step_watch.hpp"

namespace suci {

/// The main loop behind Integrator: plans a step, tries it, judges it, ends it on the first event
/// or switch, and accepts it.
class Driver {
 public:
  Driver(Model model, const Options& options);

  static Driver& of(const Integrator& integrator);

  /// Throws IntegrationError, and has then changed no state that the caller can see.
  StepResult step();
  bool done() const { return stopped_ || current_.t >= options_.t_end; }
  const State& state() const { return current_; }
  void interpolate(double t, State& result);

  /// Has the next step solve for its starting accelerations again.
  void note_jump() { after_event_ = true; }
  /// Makes a fixed-step run take its next steps to this time, in place of its grid's next.
  void aim_at(double t) { planner_->aim(current_.t, t); }
  /// Whether the last step was far longer than the period of a mode that was ringing at its start.
  bool skipped_a_mode() const;
  /// What the watch on fixed steps says, which a measured error replaces.
  std::string step_doubt() const;

  const Options& options() const { return options_; }
  const System& system() const { return system_; }
  Context& context() { return context_; }
  const std::optional<EnergyAccount>& energy() const { return energy_; }
  std::string solver_name() const { return stepper_.solver_name(); }
  const Statistics& statistics();
  /// Without bringing the warnings up to date.
  const Statistics& counts() const { return statistics_; }
  void archive(const Archive& archive);

 private:
  // A step that has been tried.
  struct Attempt {
    PlannedStep plan;
    double error = 0;       // Against the user's tolerance.
    double resolution = 0;  // At switches and kinks.
    double end = 0;         // Where it will be cut off.
    bool on_event = false;
    bool on_switch = false;
  };

  IntegrationError failure(const std::string& cause);
  State& starting_state(const PlannedStep& plan);
  bool try_step(const State& start, const PlannedStep& plan);
  bool passes(const State& start, Attempt& attempt);
  void look_ahead(const State& start, double dt);
  void find_event(Attempt& attempt);
  std::optional<PlannedStep> shorter_retake(const State& start, const Attempt& attempt) const;

  StepResult accept(State& start, const Attempt& attempt);
  void cut_off(const Attempt& attempt);
  void apply_events();
  void adopt_forces(const State& state);
  bool revise();
  void refuse_endless_switching();
  void restart_switches(const State& state);
  void audit(const State& start, const Attempt& attempt);
  bool commit_laws(const Attempt& attempt, const State& reached);

  Options options_;
  Statistics statistics_;
  System system_;
  Context context_;
  State current_;  // Before the stepper, so that the start's matrices have gone when it makes its
                   // own.
  Stepper stepper_;
  State previous_;
  State trial_;      // The end of the step as it was taken.
  State reached_;    // Where it was cut off, before any jump.
  State next_;       // After the jumps there.
  State restarted_;  // The current state, made consistent again after a jump.
  bool has_previous_ = false;
  bool after_event_ = false;
  bool after_switch_ = false;
  bool stopped_ = false;
  double last_dt_ = 0;
  double marked_time_ = 0;  // At the last look for endless switching.
  std::int64_t marked_switches_ = 0;
  DenseOutput trial_motion_;
  DenseOutput last_motion_;
  Vector force_before_;
  Vector history_before_;

  EventLocator locator_;
  std::optional<SwitchLocator> switches_;
  std::optional<ContactGuard> contacts_;
  std::optional<KinkGuard> guard_;
  StepWatch watch_;
  std::optional<ErrorEstimator> estimator_;
  std::optional<StepPlanner> planner_;
  std::optional<EnergyAccount> energy_;
};

}  // namespace suci
