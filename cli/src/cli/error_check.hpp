#pragma once

#include "cli/child.hpp"
#include "suci/internal/simulation.hpp"

namespace suci::cli {

/// Makes a run's further runs in other processes. An accuracy is searched for before the run.
/// Otherwise the error is measured while it goes on, and unless the user has asked for that, the
/// check is given up once it would cost more than about a second, by counted work.
class ErrorCheck final : public RunCheck {
 public:
  /// For a run that `is_resumed`, it repeats the whole run at the end.
  ErrorCheck(const RunCost& cost, bool is_resumed) : is_resumed_(is_resumed), cost_(cost) {}

  std::optional<Verdict> before(const Model& model, const Settings& settings) override;
  void watch(const Integrator& integrator, Recorder& recorder) override;
  void after_step(const StepResult& step) override;
  /// Empty if the check was given up for its cost. If it died, the verdict warns of that.
  std::optional<Verdict> finish() override;
  double seconds_waited() const override { return seconds_waited_; }

 private:
  void flush();
  void hold_to_accuracy(Verdict& verdict) const;

  Options options_;
  std::optional<double> accuracy_;
  bool is_asked_ = false;
  bool is_resumed_;
  RunCost cost_;
  bool is_wanted_ = false;
  double seconds_waited_ = 0;
  const Integrator* integrator_ = nullptr;
  std::optional<Child> child_;
  std::optional<RunLog> log_;
};

}  // namespace suci::cli
