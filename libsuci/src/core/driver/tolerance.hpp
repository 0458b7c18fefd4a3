#pragma once

#include "core/driver/input_survey.hpp"
#include "core/solver/mechanism_matrix.hpp"

namespace suci {

/// The error that each DOF may have in a step: atol + rtol * its size. That size is |u|, but at
/// most a few times the deformation, so that a rigid motion does not swallow it. Unless it is
/// given, atol follows the size of the whole motion, so that units do not matter.
class Tolerance {
 public:
  /// `input_peaks` are those of InputSurvey.
  Tolerance(System& system, const Options& options, const State& start,
            const std::vector<InputSurvey::Peak>& input_peaks);

  const Vector& between(const State& start, const State& end);
  /// As a share of the whole motion, as of the last call of `between`.
  double relative() const { return std::max(rtol_, atol_ / std::max(peak_, atol_)); }
  /// Nothing has moved yet, and nothing tells how far it will.
  bool lacks_scale() const { return !given_atol_ && peak_ == 0 && expected_ == 0; }
  void forget_matrix() { has_constant_matrix_ = false; }
  void accept(const State& end);
  void archive(const Archive& archive);

 private:
  double expected_motion(const State& start,
                         const std::vector<InputSurvey::Peak>& input_peaks) const;
  double response_to(const Load& load, const InputSurvey::Peak& peak, const State& start) const;
  void measure_deformation(const State& state);

  System& system_;
  double rtol_;
  std::optional<double> given_atol_;
  double span_;
  std::optional<Assembly> assembly_;
  std::optional<MechanismMatrix> mechanism_;
  LinearSolver solver_;
  bool has_constant_matrix_ = false;
  double expected_ = 0;
  double peak_ = 0;
  double atol_ = 0;
  double deformation_ = 0;  // The largest seen.
  Vector last_force_;
  Vector values_;
  std::int64_t steps_ = 0;
  std::int64_t next_measurement_ = 0;
};

}  // namespace suci
