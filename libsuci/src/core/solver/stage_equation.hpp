#pragma once

#include "core/solver/model_solver.hpp"

namespace suci {

constexpr int most_newton_iterations = 20;

/// Norms after a correction, all as accelerations.
struct Progress {
  double size;   ///< Of the correction.
  double scale;  ///< Of the velocities.
  double floor;  ///< A correction below this is lost in rounding.
  double acceleration = 0;

  bool is_finite() const { return std::isfinite(size + floor); }
  bool is_noise() const { return size <= floor; }
  double speed(const Stage& stage) const { return std::abs(stage.hv) * scale; }
};

/// The equation of a stage on the whole model: the moves that every Newton iteration is made of.
class StageEquation : public ModelSolver {
 public:
  using ModelSolver::fail;
  using ModelSolver::fail_at_first_non_finite;
  using ModelSolver::solve_in_place;

  /// The residual at the stage's present motion, in a vector that the caller may overwrite.
  Vector& residual(const Stage& stage);
  virtual void count_iteration() { ++statistics_.newton_iterations; }
  /// Forms and factorizes Newton's matrix at the stage's present motion.
  virtual bool refresh(const Stage& stage);
  /// Subtracts length * increment from a.
  Progress move(const Stage& stage, const Vector& increment, double length);
  double norm(const Vector& increment) const;
  double residual_norm(const Vector& residual) const;
  /// Whether a residual, less the rounding of each row, would accelerate the masses by no more than
  /// `bound`. Unlike a small correction, that holds on either side of a kink.
  bool is_balanced(const Stage& stage, const Vector& residual, double bound);
  /// The matrix holds for the forces near the point where it was formed.
  bool is_smooth() const {
    return system_.forces().is_smooth(context_.laws) && has_present_sides();
  }
  bool fail_at_largest(const Vector& increment);

  bool needs_guess() const override { return true; }
  void archive(const Archive& archive) override;

 protected:
  StageEquation(const System& system, Context& context, Assembly assembly, const Options& options,
                Statistics& statistics);

  /// The matrix was formed with the switches as they are now.
  bool has_present_sides() const { return formed_laws_.version == context_.laws.version; }

  void keep_tangents() { tangents_.emplace(); }
  /// For another step size, with the tangents that were kept.
  bool reweigh(const Stage& stage);

 private:
  bool form(double hv, double hu, bool has_tangents = false);
  void weigh_massless_rows();

  double length_norm_;
  // Where the matrix was formed, so that a resumed run can form the same one.
  State formed_;
  LawState formed_laws_;
  std::optional<KeptTangents> tangents_;
  Vector row_factors_;  // Of a residual, for the present matrix. Made when first needed.
  Vector excess_;
};

}  // namespace suci
