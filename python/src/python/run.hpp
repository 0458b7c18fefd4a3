#pragma once

#include <memory>

#include "suci/internal/recorder.hpp"

namespace suci::python {

/// The smooth stretch of time that the next step lies in, from that step's start.
struct Piece {
  double from = 0;
  double start = 0;
  double end = 0;
};

struct Occurrence {
  std::size_t event;
  double t;
  Vector u, v;
};

/// An integrator with all that a result needs. It knows no Python, so it can run without the GIL.
class Run {
 public:
  /// `piece` is kept up to date for the model's forces.
  Run(Model model, const Options& options, OutputOptions output, std::shared_ptr<Piece> piece);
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

  std::shared_ptr<Piece> piece_;
  double t_end_;
  bool records_ = false;
  bool is_dense_ = false;
  State sample_;
};

/// The piece that starts at or before t. The breakpoints must be sorted.
Piece piece_at(const std::vector<double>& breakpoints, double t, double t_end);

}  // namespace suci::python
