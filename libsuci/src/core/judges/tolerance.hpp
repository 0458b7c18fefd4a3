#pragma once

#include "core/judges/deformation.hpp"
#include "suci/options.hpp"

namespace suci {

/// The error that each DOF may have in a step, as docs/method.md derives it:
///   rtol * (its size + a share of its part's) + rounding + what was conceded at a start from rest.
/// Only motion that is accepted, and rounding, can loosen it.
class Tolerance {
 public:
  Tolerance(const System& system, Context& context, Rounding& rounding, const Options& options,
            const State& start, int error_order);

  /// For a trial step, whose own motion counts too: if it passes, that is accepted motion.
  const Vector& between(const State& start, const State& end);
  /// After `between`: the same for a DOF at u, but with a steady drift counted in.
  double of_travel(Index dof, double u) const;
  /// As a share of the whole motion.
  double relative() const;
  /// The time over which the motion changes, given that steps of dt meet the tolerance.
  double horizon(double dt) const { return std::max(horizon_, steps_a_change_ * dt); }
  /// The span, or less if that is far off.
  double unit_of_time() const { return unit_of_time_; }
  /// No step meets a relative error on a motion that sets out as t^k. So this lowers the `ratios`
  /// of error to tolerance in such parts to an acceptable one, if the step is too short to matter.
  void concede(const State& start, const State& end, const Vector& errors,
               const Vector& speed_errors, Vector& ratios);
  /// The first part whose conceded error has remained above the tolerance, by one of its DOFs.
  std::optional<Index> harmful_concession() const;

  void forget_matrix() { deformation_.forget_matrix(); }
  void accept(const State& end, double dt);
  void archive(const Archive& archive);

 private:
  Rounding& rounding_;
  const Parts& parts_;
  double rtol_;
  Vector atols_;  // Empty unless they are given.
  double steps_a_change_;
  double unit_of_time_;
  double horizon_ = 0;
  Deformation deformation_;
  // For each DOF: the extremes of u and v, and the furthest that u has come back from its own.
  Vector lowest_, highest_, slowest_, fastest_, rise_, fall_;
  Vector sizes_, conceded_, conceding_, own_, values_;
  // Of a part that sets out. All but the first are changes of speed.
  struct Start {
    double until = 0;     // The end of the refused trial
    double foreseen = 0;  // that has shown this much.
    double known = 0, tried = 0, error = 0;
  };
  std::vector<Start> starts_;
};

}  // namespace suci
