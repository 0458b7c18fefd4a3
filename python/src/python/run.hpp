#pragma once

#include <memory>

#include "python/terms.hpp"
#include "suci/internal/derivatives.hpp"
#include "suci/internal/simulation.hpp"

namespace suci::python {

struct Occurrence {
  std::size_t event;
  double t;
  Vector u, v;
};

/// A Simulation with all that a result needs. Its steps know no Python, so they can do without the
/// GIL.
class Run {
 public:
  Run(Model model, const Settings& settings, std::shared_ptr<RunCheck> check);

  /// False once the run has ended or failed.
  bool step();
  /// Steps for about this long.
  bool run_for(double seconds);

  Simulation simulation;
  Integrator& integrator = simulation.integrator();
  PythonTerms terms;
  bool is_dense = false;
  std::optional<StepLog> log;
  std::function<void(const State&)> commit;
  /// If set, it gives the values at a state of what the user may change between steps.
  std::function<std::vector<Vector>(const State&)> probe;
  std::vector<Vector> probed;  ///< At the end of the last step.

  std::vector<double> rows;
  /// For each step: its start and end, and then u, v and a of the output DOFs at each.
  std::vector<double> spans;
  std::vector<Occurrence> occurrences;
  std::vector<Index> dofs;
  bool is_partial = false;  ///< As StepResult's.

 private:
  void observe(const StepResult& step);
  void keep_span(double from);

  double from_ = 0;  // Of the last step.
  State sample_;
};

}  // namespace suci::python
