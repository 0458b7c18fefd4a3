#pragma once

#include "suci/integrator.hpp"

namespace suci {

/// A motion and its derivatives. Each matrix has a row for each DOF, and a column for each time.
struct Sensitivities {
  Eigen::MatrixXd u;
  Eigen::MatrixXd v;
  /// By each parameter. NaN where there is no derivative, with a warning that says why.
  std::vector<Eigen::MatrixXd> du;
  std::vector<Eigen::MatrixXd> dv;
  std::vector<Diagnostic> warnings;
};

/// Runs the model that `build` makes of the parameters, and differentiates it at rising times.
/// `build` is called on this thread. With several threads, its models must share no Force.
SUCI_EXPORT Sensitivities sensitivities(const std::function<Model(const Vector&)>& build,
                                        const Vector& parameters, const Options& options,
                                        const std::vector<double>& times, int threads = 1);

}  // namespace suci
