#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "suci/internal/simulation.hpp"

namespace suci::cli {

/// u, v and a of some DOFs at the ends of a run's steps: all of them, or evenly thinned in a long
/// run.
struct Samples {
  std::vector<Index> dofs;
  std::vector<double> times;
  std::vector<double> values;  ///< By time, then DOF, then u, v, a.
  std::size_t stride = 1;
  std::size_t offered = 0;

  /// At most 100 of the DOFs, evenly spread.
  explicit Samples(const std::vector<Index>& all_dofs);
  void offer(double t, const double* u, const double* v, const double* a);
};

/// One run of a study.
struct Trial {
  Samples samples;
  Statistics statistics{};
  double seconds = 0;
  std::string failure{};
};

/// Throws IntegrationError.
void run_to_end(Simulation& simulation, Trial& trial);
/// Runs without subdividing, so that the step is the one that was asked for.
Trial run_trial(const Model& model, Options options, const std::vector<Index>& dofs);

/// Global errors in u, v and a: the root of the summed squared errors over the summed squares.
using Errors = std::array<double, 3>;

/// The solution that trials are measured against.
class Reference {
 public:
  /// Uses `exact` if there is one. Otherwise it halves the step of suci6 until its own error,
  /// judged by the change, is far below that of every trial, or stops falling.
  Reference(const Model& model, const Options& options, const std::function<void(State&)>& exact,
            const std::vector<const Trial*>& trials);

  Errors errors(const Trial& trial) const;
  const Errors& own_errors() const { return own_errors_; }
  /// Whether an error in u stands clear of the reference's own.
  bool resolves(double error) const { return error > 10 * own_errors_[0]; }
  const std::string& description() const { return description_; }

 private:
  void append(const State& state);
  bool compute(const Model& model, const Options& options);

  std::vector<Index> dofs_;
  std::vector<double> times_;
  std::vector<double> values_;
  Errors own_errors_{};
  std::string description_;
};

}  // namespace suci::cli
