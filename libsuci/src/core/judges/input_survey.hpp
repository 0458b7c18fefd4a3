#pragma once

#include "core/model/context.hpp"
#include "core/scheme/dense_output.hpp"

namespace suci {

/// Looks at the inputs between the stages of a long adaptive step, where the error estimate is
/// blind.
class InputSurvey {
 public:
  InputSurvey(const System& system, Context& context, double t_end);

  struct Peak {
    double size = 0;
    double rise_time = HUGE_VAL;  ///< The size over the steepest slope.
  };
  /// Of each load's signal, and then of each imposed u. One that only grows has no rise time.
  const std::vector<Peak>& peaks() const { return peaks_; }
  /// Whether the step entered passes over a pulse in a signal, or a bump along the motion.
  /// `error` is its estimate, where 1 is the tolerance.
  bool finds_missed_input(const DenseOutput& motion, const Vector& tolerance, double error);
  /// How far the motion within the step strays from the constraints, in tolerances.
  double constraint_error(const DenseOutput& motion, const Vector& tolerance, double error);

 private:
  int probes_for(double dt, double rate, double error) const;
  bool forces_follow_polynomial(const DenseOutput& motion, const Vector& tolerance, int probes);

  const System& system_;
  Context& context_;
  bool is_costly_;
  double signal_probes_;  // For each unit of time.
  double force_probes_;
  std::vector<Peak> peaks_;
  Vector weights_;
  State probe_;
  std::vector<double> accelerations_;  // A weighted sum at each probe, in tolerances.
};

}  // namespace suci
