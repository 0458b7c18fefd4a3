#pragma once

#include "cli/study/trial.hpp"

namespace suci::cli {

/// For example "6.4.1". Throws InputError in a build without SUNDIALS.
std::string sundials_version();

/// ARKODE's built-in tables with an explicit first stage, in lower case and without their sizes.
std::vector<std::string> arkode_tables();

struct ArkodeSettings {
  std::string table;
  /// At a fixed step these govern only Newton's method.
  double rtol = 0;
  double atol = 0;
  bool extrapolate = false;  ///< Predict stages from the last step's interpolant.
};

/// Attaches the model to an ARKStep, as SUCIRunAttach does for a C host. Of the
/// options it takes t_end, the static start, and dt for a fixed step.
Trial run_arkode_trial(const Model& model, const Options& options, const ArkodeSettings& settings,
                       const std::vector<Index>& dofs);

}  // namespace suci::cli
