#pragma once

#include <memory>

#include "suci/internal/verification.hpp"

namespace suci::python {

struct Occurrence {
  std::size_t event;
  double t;
  Vector u, v;
};

/// An integrator with all that a result needs. It knows no Python, so it can run without the GIL.
class Run {
 public:
  Run(Model model, const Options& options, OutputOptions output);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  void start_recording(bool dense);
  /// False once the run has ended or failed.
  bool step();
  /// Steps for about this long.
  bool run_for(double seconds);
  bool is_over() const { return integrator.done() || is_stopped || !failure.empty(); }

  Integrator integrator;
  Recorder recorder;
  /// For each event, at which of its occurrences the run stops; 0 or missing for none.
  std::vector<int> stops_at;
  std::function<void(const State&)> commit;
  /// If set, it gives the values at a state of what the user may change between steps.
  std::function<std::vector<Vector>(const State&)> probe;
  std::vector<Vector> probed;  ///< At the end of the last step.
  /// The integrator audits compiled functions at even shares of the span. That says little of a run
  /// without end, and nothing of the user's code between two steps.
  enum class Audits { none, ever_rarer, each_step };
  Audits further_audits = Audits::none;

  std::optional<Verdict> verdict;
  std::vector<double> rows;
  /// For each step: its start and end, and then u, v and a of the output DOFs at each.
  std::vector<double> spans;
  std::vector<Occurrence> occurrences;
  std::vector<Index> dofs;
  std::string failure;
  bool is_stopped = false;
  bool is_partial = false;  ///< As StepResult's.

 private:
  void keep_span(double from);
  void audit(double from);

  bool records_ = false;
  bool is_dense_ = false;
  std::int64_t steps_ = 0;
  State sample_;
};

}  // namespace suci::python
