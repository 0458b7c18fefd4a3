#pragma once

#include "cli/child.hpp"
#include "suci/internal/script.hpp"
#include "suci/internal/verification.hpp"

namespace suci::cli {

/// Measures a run's error in a second process, while the run goes on.
class ErrorCheck {
 public:
  /// Call it before the model is first run. Unless `is_asked`, the check is given up once it would
  /// cost more than about a second, by counted work. For a run that `is_resumed`, it repeats the
  /// whole run at the end.
  ErrorCheck(const lua::BuiltModel& built, const lua::Settings& settings, bool is_asked,
             bool is_resumed = false);

  /// Before the recorder starts.
  void watch(const Integrator& integrator, Recorder& recorder);
  void after_step(const StepResult& step);
  /// Empty if the check was given up for its cost. If it died, the verdict warns of that.
  std::optional<Verdict> finish();
  /// How long the run has been held up.
  double seconds_waited() const { return seconds_waited_; }

 private:
  void flush();

  Options options_;
  bool is_asked_;
  bool is_resumed_;
  RunCost cost_;
  bool is_wanted_;
  double seconds_waited_ = 0;
  const Integrator* integrator_ = nullptr;
  std::optional<Child> child_;
  std::optional<RunLog> log_;
};

/// Searches, in other processes, for the step or tolerance that gives an accuracy.
Verdict search_accuracy(const Model& model, const lua::Settings& settings, double goal);

}  // namespace suci::cli
