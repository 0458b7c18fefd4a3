#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "suci/internal/recorder.hpp"

// The error of a whole run, from a second run with every step halved.
namespace suci {

/// A larger error gets a warning.
constexpr double alarming_run_error = 0.01;

/// For a model that gives neither a step nor a tolerance.
constexpr double default_accuracy = 1e-4;

struct RunError {
  std::vector<std::string> names;  ///< Of the columns.
  /// For each column, as a share of its range. NaN where it is not measured.
  std::vector<double> of_columns;
  /// 1 for an acceleration or a reaction whose error shorter steps have not reduced, as where a
  /// jump sets ever higher modes ringing. Such a column is not judged.
  std::vector<double> diverges;
  /// Up to this time, and over this many steps, all but the accelerations are within 1 %.
  double holds_until = 0;
  std::int64_t steps_held = 0;
  std::int64_t steps = 0;
  double t_end = 0;
  /// A mode far too fast for the steps was removed, and the few steps that took are left out.
  bool skipped_a_mode = false;
  /// Why there is no measurement.
  Message failure;

  struct Worst {
    double error = 0;
    std::string column;
  };
  /// Among the u, the reactions and the named outputs, and perhaps the accelerations. Unset if
  /// either run failed.
  std::optional<Worst> worst(bool with_accelerations = true) const;
  /// What users are told as `estimated_error`: the worst without the accelerations.
  std::optional<double> estimate() const;
  bool is_within(double goal) const { return failure.empty() && worst()->error <= goal; }
  std::vector<std::string> diverging_columns() const;
  void archive(const Archive& archive);
};

enum class ColumnKind { motion, reaction, acceleration, other };
/// A named output counts as motion, and a multiplier as a reaction.
ColumnKind kind_of_column(const std::string& name);

/// Rough seconds on a desktop processor. They turn counts into a cost that is the same everywhere.
struct RunCost {
  double of_solve = 0;
  double of_step = 0;

  double seconds(const Statistics& counts) const;
  /// Whether a run is checked without being asked to be.
  bool is_cheap(const Statistics& counts) const;
  bool may_be_cheap(const Options& options) const;
  /// The most steps of all the runs that only test advice.
  double steps_for_advice(const Statistics& counts, bool is_asked) const;
};

/// Writes down a run's steps and rows as plain numbers, so that another process can follow them.
class RunLog {
 public:
  /// Before the recorder starts.
  RunLog(const Integrator& integrator, Recorder& recorder);
  RunLog(const RunLog&) = delete;
  RunLog& operator=(const RunLog&) = delete;

  /// Leaves the recorder, which is needed only if that goes on without this log.
  void detach() { recorder_.on_row = nullptr; }
  /// After the recorder has had the step.
  void after_step(const StepResult& step);
  void finish();

  /// Whole records, which the reader takes away.
  std::vector<double> numbers;

 private:
  const Integrator& integrator_;
  Recorder& recorder_;
  std::int64_t switches_ = 0;
};

/// Runs a model and logs it. After each step, `goes_on` may take the numbers away, or end the run.
/// The rest are returned. Throws IntegrationError.
std::vector<double> log_run(
    const Model& model, const Options& options, const OutputOptions& output,
    const std::function<bool(std::vector<double>&, const Statistics&)>& goes_on = {});

/// Follows a logged run in steps half as long as those it really took, and compares their rows.
class HalvedRun {
 public:
  /// The model and options are those of the logged run.
  HalvedRun(const Model& model, const Options& options, OutputOptions output);
  ~HalvedRun();

  /// Takes whole records. False once the log has finished, or this run has failed.
  bool follow(const std::vector<double>& numbers);
  RunError result() const;

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

/// Runs a model twice, one run after the other, with the first one's rows in memory.
RunError measure_run(const Model& model, const Options& options, const OutputOptions& output);

struct Refinement {
  Options options;  ///< The best that were tried.
  RunError error;
  /// Shorter steps only put off the time at which the runs part.
  bool is_sensitive = false;
};

using Measurement = std::function<RunError(const Options&)>;

/// Gives options with no step a tolerance or a step to start from.
void prepare_refinement(Options& options, double goal);
/// Refines a measured run until its error is within the goal, no longer falls, or would need more
/// than `most_steps` in all.
Refinement refine(Refinement start, double goal, double most_steps, const Measurement& measure);

/// The step or the tolerances, as a user would give them.
Message step_options(const Options& options);

/// The outcome of checking a run, or of refining it for an accuracy.
struct Verdict {
  Options options;
  RunError error;
  Diagnostic warning{Code::large_error};  ///< Without a finding if there is none.
  bool missed_goal = false;

  void archive(const Archive& archive);
};

/// Above 1 %, the warning advises a step that further runs, of at most `most_steps`, have proved.
Verdict judge_run(const Options& options, RunError error, double most_steps,
                  const Measurement& measure);
/// Finds the options that give an accuracy, or else the best ones.
Verdict reach_accuracy(const Options& options, double goal, const Measurement& measure);
/// Either of the two, in this process, and so without the outputs that have side effects.
Verdict verify_run(const Model& model, const Options& options, const OutputOptions& output,
                   std::optional<double> goal);

/// The same for a run that nobody has asked to check. Unset if that is not cheap, or if the run
/// fails.
std::optional<Verdict> verify_if_cheap(const Model& model, const Options& options,
                                       const OutputOptions& output, const RunCost& cost);

}  // namespace suci
