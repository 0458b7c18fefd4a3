#pragma once

#include "core/judges/error_control.hpp"

namespace suci {

/// Looks at the loads, forces and strains between the stages of a long step, where the step itself
/// is blind, and shortens it if it passes over a pulse or a bump.
class InputSurvey final : public Judge {
 public:
  /// `errors` is null at a fixed step.
  InputSurvey(const System& system, Context& context, Rounding& rounding,
              const ErrorControl* errors, const Options& options, const State& start);

  Ruling judge(const Trial& trial) override;
  double longest_step() const override { return limit_ > 0 ? limit_ : HUGE_VAL; }
  void accept(const Trial& trial, const Landing& landing) override;
  void archive(const Archive& archive) override { archive.number("survey.limit", limit_); }

 private:
  bool is_short_run(const State& start);
  bool misses_signal(const DenseOutput& motion, int least);
  bool is_balanced(const Trial& trial, const std::vector<double>& times);
  bool misses_force(const Trial& trial, int least);
  bool misses_strain(const Trial& trial);

  const System& system_;
  Context& context_;
  Rounding& rounding_;
  const ErrorControl* errors_;
  bool may_shorten_;
  bool is_costly_;
  double dt_min_;
  double noticeable_share_;
  double limit_ = 0;  // 0 for none.
  Looks signal_looks_, force_looks_;
  Vector weights_;
  State probe_;
  std::vector<double> accelerations_;  // A weighted sum at each look, in tolerances.
};

}  // namespace suci
