#pragma once

#include "suci/internal/run_settings.hpp"

namespace suci::cli {

/// The columns of a file whose titles name columns of a model.
struct Measurements {
  /// Throws InputError if there is none.
  Measurements(const std::string& path, const OutputOptions& model_output, Index dofs);

  /// Makes the output hold these columns, at these times.
  void ask_for(OutputOptions& output) const;
  /// Where they lie in the rows of such an output.
  std::vector<Index> places_in(const OutputOptions& output) const;

  std::vector<std::string> names;
  std::vector<double> times;
  Eigen::MatrixXd values;  ///< A row for each name.
  std::vector<std::string> warnings;
};

}  // namespace suci::cli
