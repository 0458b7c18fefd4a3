#pragma once

#include <memory>

#include "suci/internal/run_settings.hpp"
#include "suci/internal/verification.hpp"

namespace suci {

/// Measures a run's error by further runs, which may also choose its steps for an accuracy.
class RunCheck {
 public:
  virtual ~RunCheck() = default;
  /// Before the model is first run. A verdict brings the options to run with.
  virtual std::optional<Verdict> before(const Model& model, const Settings& settings) = 0;
  /// For a check that follows the run as it goes.
  virtual void watch(const Integrator& /*integrator*/, Recorder& /*recorder*/) {}
  virtual void after_step(const StepResult& /*step*/) {}
  /// After a run that has reached its end.
  virtual std::optional<Verdict> finish() { return {}; }
  /// How long it has held the run up since `before`.
  virtual double seconds_waited() const { return 0; }
};

/// Makes the further runs in this process, before the real one.
class PriorCheck : public RunCheck {
 public:
  /// With a cost, it also checks a cheap run that nobody has asked it to.
  explicit PriorCheck(std::optional<RunCost> cost = {}) : cost_(cost) {}
  std::optional<Verdict> before(const Model& model, const Settings& settings) override;

 private:
  std::optional<RunCost> cost_;
};

/// One run of a model: its check, its steps, its rows, and what there is to say of it. Every front
/// end runs models through this, and adds only observers.
class Simulation {
 public:
  /// The settings must be complete. Throws InputError or IntegrationError if there is no first
  /// state.
  Simulation(Model model, Settings settings, std::shared_ptr<RunCheck> check = {});
  /// Of an integrator that was made elsewhere.
  Simulation(Integrator integrator, OutputOptions output);
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  std::function<void(const Recorder::Row&)> on_row;
  /// After each accepted step, once its rows have been made.
  std::function<void(const StepResult&)> on_step;
  /// For each event, at which of its occurrences the run stops; 0 or missing for none.
  std::vector<int> stops_at;

  /// Makes the first row. A resumed run does without.
  void start() { recorder_.start(); }
  /// False if it could take none: the run was over, or has now failed.
  bool step();
  /// Ends the run after the present step.
  void stop() { is_stopped_ = true; }
  /// Of work on its results, such as their derivatives.
  void add_warnings(const std::vector<Diagnostic>& more) {
    added_.insert(added_.end(), more.begin(), more.end());
  }
  /// Completes the check, and fails a run that has missed its accuracy, or is strict and has a
  /// warning.
  void conclude();
  /// All of these, with the rows that the recorder holds back. Throws IntegrationError on failure.
  void run();

  bool is_over() const { return integrator_.done() || is_stopped_ || failure_; }
  /// The event that has ended the run, if any.
  const Event* stopping_event() const;
  const std::optional<Diagnostic>& failure() const { return failure_; }
  /// With the measured error in place of the guess from single steps.
  std::vector<Diagnostic> warnings() const;
  const std::optional<Verdict>& verdict() const { return verdict_; }
  std::optional<double> estimated_error() const;
  /// The time that further runs have taken from this one.
  double seconds_checking() const;

  /// With the step or tolerance that an accuracy has chosen.
  const Settings& settings() const { return settings_; }
  Integrator& integrator() { return integrator_; }
  const Integrator& integrator() const { return integrator_; }
  Recorder& recorder() { return recorder_; }
  const Recorder& recorder() const { return recorder_; }

 private:
  Integrator checked_start(Model& model);
  void pass_on(const Recorder::Row& row) const;

  Settings settings_;
  std::shared_ptr<RunCheck> check_;
  std::optional<Verdict> verdict_;
  double seconds_before_ = 0;
  Integrator integrator_;
  Recorder recorder_;
  std::optional<Diagnostic> failure_;
  std::vector<Diagnostic> added_;
  std::optional<std::size_t> stopping_event_;
  bool is_stopped_ = false;
};

}  // namespace suci
