#pragma once

#include "core/solver/stage_equation.hpp"

namespace suci {

/// When Newton may stop, when a known contraction rate may be trusted in place of a second
/// iteration, and when an old matrix has cost as much as a new one.
class ReusePolicy {
 public:
  /// Beyond this, a new matrix is cheaper than more iterations.
  static constexpr double slow_rate = 0.2;

  ReusePolicy(const Options& options, int order);

  double tolerance() const { return tolerance_; }
  /// The largest last correction where a kink may lie within it.
  double unproven_tolerance() const { return unproven_tolerance_; }
  /// The error that may be left in a stage, given its first correction.
  double allowance(const Progress& first) const;

  /// For forces whose calls are dear, under error control: Newton then goes no further than a small
  /// share of the tolerance. False if the options rule that out.
  bool spare_calls(const Options& options);
  /// The error that may then be left, whatever the allowance.
  double bearable_error(const Progress& now) const { return bearable_share_ * now.acceleration; }

  /// Whether the known rate shows one correction to be enough. The last stage tests that trust.
  bool trusts(const Stage& stage, const Progress& first, double bearable);
  /// False if the rate disproves the trust that earlier stages of this step were given.
  bool record_rate(double rate, double size);
  bool has_trusted() const { return exposure_ > 0; }
  void forget_rate() { rate_ = unknown_rate; }

  void begin_step();
  void count_iteration() { ++step_iterations_; }
  /// `cost` is that of a factorization, in iterations.
  bool has_paid_for_refresh(double cost) const { return wasted_iterations_ > cost; }
  void note_refresh() { fresh_iterations_ = wasted_iterations_ = 0; }

  void archive(const Archive& archive);

 private:
  static constexpr double unknown_rate = 1;

  double own_error(const Progress& first, double most) const;

  bool sharpens_;
  double tolerance_;
  double unproven_tolerance_;
  double bearable_share_ = 0;  // Of the accelerations.
  int order_;
  double rate_ = unknown_rate;
  double size_at_rate_ = 0;
  double exposure_ = 0;  // The largest trusted correction of this step, over its allowance.
  int steps_unmeasured_ = 0;
  int step_iterations_ = 0;
  int fresh_iterations_ = 0;
  int wasted_iterations_ = 0;
};

}  // namespace suci
