#pragma once

#include "suci/internal/recorder.hpp"

// Derivatives by parameters, from runs that all take the steps of one and each locate their own
// switches and events (Bock's internal numerical differentiation, 1981).
namespace suci {

/// Where the steps of a run have ended.
struct StepLog {
  struct End {
    double t;
    bool on_switch;
    bool on_event;
  };
  void after_step(const Integrator& integrator, const StepResult& step);

  std::vector<End> ends;
  std::int64_t switches = 0;
  bool has_unseen_kinks = false;  ///< In a force that is not compiled.
};

struct Variant {
  Model model;
  OutputOptions output;
};

struct Study {
  /// Called on this thread alone. It may throw InputError for values that the model refuses.
  std::function<Variant(const Vector& parameters)> build;
  Vector parameters;
  std::vector<std::string> names;
  Options options;  ///< Of the logged run.
  int threads = 1;
  /// Whether further runs test that the derivatives exist, and that the steps resolve them.
  bool is_checked = true;
};

/// Those that this process may use, but one where a plugin does its linear solves.
int available_cores();

struct Derivatives {
  /// For each parameter: a row for each of a Recorder's columns, and a column for each time.
  std::vector<Eigen::MatrixXd> by_parameter;
  std::vector<Diagnostic> warnings;
};

/// The times rise, and lie within the logged run. At an event, it gives the derivative just after
/// it, or just before the one that has ended the run.
Derivatives differentiate(const Study& study, const StepLog& log, const std::vector<double>& times);

}  // namespace suci
