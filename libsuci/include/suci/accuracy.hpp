#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "suci/model.hpp"
#include "suci/options.hpp"

namespace suci {

/// The error of a whole run, measured against a second one with every step halved.
struct Accuracy {
  /// The run that was measured.
  Options options;
  /// The worst error in a u, as a share of that DOF's range. Unset if a run failed.
  std::optional<double> estimated_error;
  /// Empty if the error is within the goal, or else within 1 %.
  std::string warning;
  /// The same as data.
  std::optional<Diagnostic> warning_details{};
};

/// Measures the run that `options` describe, in the given DOFs (by default, all). With a `goal`, it
/// refines the step or tolerance until the error is below that, and `options` then need neither.
/// The model is run several times, so its callbacks must keep no state of their own.
SUCI_EXPORT Accuracy verify(const Model& model, const Options& options,
                            std::vector<Index> dofs = {}, std::optional<double> goal = {});

}  // namespace suci
