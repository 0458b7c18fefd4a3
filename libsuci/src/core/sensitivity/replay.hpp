#pragma once

#include "suci/internal/derivatives.hpp"

namespace suci {

/// The steps that all runs of a study take, and the times at which they are compared.
struct Course {
  Course(const StepLog& log, const std::vector<double>& times, const Options& logged);
  /// With every step split in two.
  void halve();

  Options options;
  bool has_unseen_kinks;
  std::vector<double> aims;
  std::vector<double> row_times;
  std::vector<double> probe_times;  ///< Spread over the run, and away from its switches.
};

struct Replay {
  Eigen::MatrixXd rows;    ///< A column for each row time.
  Eigen::MatrixXd probes;  ///< All of u, at each probe time.
  std::optional<Diagnostic> failure;
};

Replay replay(const Variant& variant, const Course& course);

}  // namespace suci
