#pragma once

#include <vector>

#include "core/model/stage_fit.hpp"
#include "suci/internal/continuation.hpp"
#include "suci/model.hpp"

namespace suci {

/// Shows a step only the smooth piece of a signal that it lies in, and continues that piece beyond
/// its ends. The signal is never evaluated before 0 or after the final time.
class PiecewiseSignal {
 public:
  PiecewiseSignal(Signal signal, const std::vector<double>& model_breakpoints, double t_end);

  void enter_step(double from, double to);
  double value(double t);
  /// Prepares `at_stage` for the step entered.
  void fit_stages(const StageFit& fit);
  /// The fitted value where the fit is good, and else the value at t.
  double at_stage(int stage, double t) {
    return has_fit_ && stage > 0 ? at_stages_[stage] : value(t);
  }
  const Signal& signal() const { return signal_; }
  /// The value, or its first or second derivative, from samples within the step.
  double fitted(double t, int derivative);
  /// Whether the step starts on a breakpoint.
  bool starts_piece() const;
  /// Whether the value jumps there.
  bool jumps();

  /// Looks for a jump that nobody has declared, up to the next known one, and makes it a
  /// breakpoint. True if there is one.
  bool find_jump(double from, double to);
  /// The last such breakpoint, and the next.
  std::array<double, 2> found_jumps{-HUGE_VAL, -HUGE_VAL};

 private:
  std::pair<double, double> piece_at(double t) const;

  Signal signal_;
  double t_end_;
  double from_ = 0;
  double to_ = 0;
  double piece_start_ = 0;  // Infinite where no breakpoint bounds the piece.
  double piece_end_ = 0;
  bool has_fit_ = false;
  StageFit::Values at_stages_{};
  bool sampled_ = false;
  Continuation continuation_;
  Continuation::Values samples_{};
};

}  // namespace suci
