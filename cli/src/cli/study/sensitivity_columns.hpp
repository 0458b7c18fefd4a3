#pragma once

#include "cli/files/output_file.hpp"
#include "cli/run_arguments.hpp"

namespace suci::cli {

/// Holds a run's rows back, until their derivatives can be written beside them.
class SensitivityColumns {
 public:
  explicit SensitivityColumns(const RunArguments& arguments);

  void take(const Recorder::Row& row) { rows_.push_back(row); }
  /// With the header. A run that has not ended well gets NaN. Returns the warnings.
  std::vector<Diagnostic> write(const Simulation& simulation, OutputFile& file);

  StepLog log;

 private:
  Study study_;
  std::vector<Recorder::Row> rows_;
};

}  // namespace suci::cli
