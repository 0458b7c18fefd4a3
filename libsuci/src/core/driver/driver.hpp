#pragma once

#include "core/driver/diagnosis.hpp"
#include "core/driver/step_planner.hpp"
#include "core/judges/error_control.hpp"
#include "core/judges/event_locator.hpp"
#include "core/judges/input_survey.hpp"
#include "core/judges/law_audit.hpp"
#include "core/judges/step_watch.hpp"
#include "suci/internal/trace.hpp"

namespace suci {

/// The main loop behind Integrator: plans a step, solves it, asks the judges, and lands it.
class Driver {
 public:
  /// For an outside method, the options must be adaptive. Their method and tolerance go unused.
  Driver(Model model, const Options& options, const MakeOutsideMethod& make_outside);

  static Integrator make_integrator(Model model, const Options& options,
                                    const MakeOutsideMethod& make_outside);
  static Driver& of(const Integrator& integrator);
  /// Goes on from the DOFs' u and v at t, with the history as it is.
  static void set_state(Integrator& integrator, double t, const Vector& u, const Vector& v);

  /// Throws IntegrationError, and has then changed no state that the caller can see.
  StepResult step();
  bool done() const { return stopped_ || current_.t >= options_.t_end; }
  const State& state() const { return current_; }
  const State& previous_state() const { return previous_; }
  void interpolate(double t, State& result);

  /// Whether a mode rang far faster than the last step, as its dense output shows. Ask before
  /// interpolating.
  bool has_left_a_mode_unresolved() { return last_motion_.filter_stiff_modes(stepper_); }
  std::optional<double> time_before_jump() const { return before_jump_; }
  /// Has the next step solve for its starting accelerations again.
  void note_jump() { after_jump_ = true; }
  /// For a run on the steps of another, which has judged them: only switches and events have a say.
  void trust_steps() {
    trusts_steps_ = true;
    adopt_forces(current_);
  }
  /// Makes a fixed-step run take its next steps to this time, in place of its grid's next.
  void aim_at(double t) { planner_.aim(current_.t, t); }
  /// Has a step end at this time, as at a breakpoint.
  void stop_at(double t) { planner_.host_stop = t; }
  /// The consistent state for the DOFs' u and v at t. The run stays as it is.
  State state_for(double t, const Vector& u, const Vector& v) const;
  /// Whether the watch on fixed steps has found one far too long.
  bool doubts_step() const { return watch_ && watch_->step_doubt(); }

  const Options& options() const { return options_; }
  const System& system() const { return system_; }
  Context& context() { return context_; }
  Rounding& rounding() { return rounding_; }
  const std::optional<EnergyAccount>& energy() const { return energy_; }
  std::string solver_name() const { return stepper_.solver_name(); }
  const Statistics& statistics();
  /// Without bringing the warnings up to date.
  const Statistics& counts() const { return statistics_; }
  void archive(const Archive& archive);

  std::function<void(const TrialReport&)> on_trial;

 private:
  StepResult take_step();
  double usual_dt() const;
  PlannedStep next_plan();
  State& starting_state(const PlannedStep& plan);
  bool solve(Trial& trial);
  bool passes(Trial& trial);
  void report(const Trial& trial, const char* verdict, const char* by) const;
  State& land(const Trial& trial);
  void cut_off(const Trial& trial);
  void apply_events();
  StepResult accept(const Trial& trial, State& start);

  void finish_migration(int format);
  void jump_to(const State& state);
  bool revise();
  void adopt_forces(const State& state);
  void restart_switches(const State& state);

  Statistics statistics_;
  System system_;
  Context context_;
  // Before the stepper, so that the start's matrices have gone when it makes its own.
  State current_;
  Stepper stepper_;
  Options options_;
  StepPlanner planner_;
  State previous_;
  State trial_;      // The end of the step as it was taken.
  State reached_;    // Where it was cut off, before any jump. Once accepted, its uncut end.
  State next_;       // After the jumps there.
  State restarted_;  // The current state, made consistent again after a jump.
  bool has_previous_ = false;
  bool after_jump_ = false;
  bool after_cut_ = false;
  bool stopped_ = false;
  bool trusts_steps_ = false;
  bool renews_massless_ = false;
  bool has_error_ = false;  // Error control has judged the trial.
  std::optional<double> before_jump_;
  ChatterWatch chatter_;
  DenseOutput trial_motion_;
  DenseOutput last_motion_;
  Vector history_before_;
  std::optional<EnergyAccount> energy_;

  Rounding rounding_;
  std::optional<SwitchLocator> switches_;
  Resolution resolution_;
  std::optional<ErrorControl> errors_;
  std::optional<InputSurvey> survey_;
  EventLocator events_;
  LawAudit audit_;
  std::optional<StepWatch> watch_;
  std::vector<Judge*> judges_;  // In the order in which they are asked.
};

}  // namespace suci
