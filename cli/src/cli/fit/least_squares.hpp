#pragma once

#include <functional>
#include <optional>

#include "suci/state.hpp"

namespace suci::cli {

struct LeastSquares {
  /// Unset if the trial fails, which rejects its step.
  std::function<std::optional<Vector>(const Vector&)> residuals;
  /// At the parameters of the last residuals that were lower than all before.
  std::function<Eigen::MatrixXd()> jacobian;
  Vector lower;  ///< Infinite for no bound.
  Vector upper;
};

/// By Eigen's port of MINPACK. False if it has run out of trials.
bool minimize(const LeastSquares& problem, Vector& parameters, Index residuals);

struct Uncertainty {
  Vector standard_errors;  ///< NaN for those that the data do not determine.
  /// Those that take part in a combination which hardly shows in the residuals.
  std::vector<Index> confounded;
};

Uncertainty uncertainty_of(const Eigen::MatrixXd& jacobian, const Vector& residuals);

}  // namespace suci::cli
