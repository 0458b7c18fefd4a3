#pragma once

#include "cli/run_arguments.hpp"

namespace suci::cli {

/// What became of one case of a sweep.
struct CaseResult {
  std::string key;
  /// ok, stopped (by an event), failed, refused (bad input), time limit or killed. A case that
  /// cannot write its history is unwritten, and ends the sweep.
  std::string status;
  std::string message;
  std::string warnings;
  std::string columns;  ///< With commas between them. The first is t.
  std::vector<double> peaks;
  std::vector<double> finals;
  std::vector<double> lows;
  std::vector<double> highs;
  double seed = NAN;
  double steps = 0;
  double estimated_error = NAN;
  double time_limit = 0;
  std::string history;
  std::string files;  ///< Those that the model read, one to a line.
  std::string files_checksum;

  bool is_done() const { return status == "ok" || status == "stopped"; }
  void archive(const Archive& archive);
};

/// Runs a model as `suci run` would, and writes the history if there is an output.
CaseResult run_case(const RunArguments& arguments, double peaks_from);

std::string checksum_of_lines(const std::string& files);

}  // namespace suci::cli
