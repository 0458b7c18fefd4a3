#include <limits>
#include <utility>

#include "stepping/model_solver.hpp"

namespace suci {
namespace {

using Cause = StageFailure::Cause;

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr int most_iterations = 20;
constexpr int most_careful_iterations = 50;
constexpr int most_halvings = 12;
constexpr double slow_rate = 0.2;
constexpr double unknown_rate = 1;
constexpr int longest_unmeasured_steps = 10;
// Forces with inner cancellation have noise that no iteration removes. It is put up with, after a
// line search has failed, below this share of the run's peak velocity.
constexpr double bearable_noise = 1e-7;

// Norms after a correction, all as accelerations.
struct Progress {
  double size;   // Of the correction.
  double scale;  // Of the velocities.
  double floor;  // A correction below this is lost in rounding.
};

class Newton final : public ModelSolver {
 public:
  Newton(System& system, Assembly assembly, const Options& options, int order,
         Statistics& statistics)
      : ModelSolver(system, std::move(assembly), options, statistics),
        paper_(options.newton == NewtonKind::paper),
        smooth_(system.forces().traits().smooth),
        sharpens_(order > 2 && !options.newton_tolerance),
        tolerance_(options.newton_tolerance.value_or(default_newton_tolerance)),
        order_(order),
        length_norm_(system.forces().traits().reference_length * std::sqrt(weights_.sum())),
        tangent_u_(system.model().u0),
        tangent_v_(system.model().v0),
        tangent_history_(system.history()) {}

  bool needs_guess() const override { return true; }

  void begin_step(Effort effort) override {
    effort_ = effort;
    exposure_ = 0;
    steps_unmeasured_ = std::min(steps_unmeasured_ + 1, longest_unmeasured_steps);
    // Iterations beyond what a new matrix needed are the rent paid for keeping the old one.
    if (fresh_iterations_ == 0 || step_iterations_ < fresh_iterations_) {
      fresh_iterations_ = step_iterations_;
    }
    wasted_iterations_ += step_iterations_ - fresh_iterations_;
    step_iterations_ = 0;
  }

  bool solve(const Stage& stage) override {
    if (effort_ == Effort::careful) return solve_with_line_search(stage);
    return paper_ ? solve_as_published(stage) : solve_reusing(stage);
  }

  void archive(const Archive& archive) override {
    archive.number("hv", hv_);
    archive.number("hu", hu_);
    archive.vector("u", tangent_u_);
    archive.vector("v", tangent_v_);
    archive.vector("history", tangent_history_);
    archive.number("rate", rate_);
    archive.number("size_at_rate", size_at_rate_);
    archive.number("peak_speed", peak_speed_);
    archive.number("steps_unmeasured", steps_unmeasured_);
    archive.number("step_iterations", step_iterations_);
    archive.number("fresh_iterations", fresh_iterations_);
    archive.number("wasted_iterations", wasted_iterations_);
    std::vector<double> entries = assembly_.late_entries();
    archive.list("late_entries", entries);
    if (!archive.is_loading()) return;
    assembly_.restore_late_entries(entries);
    if (hv_ != 0) factorize(hv_, hu_, tangent_v_.data(), tangent_u_.data(), tangent_history_);
  }

 private:
  bool refresh(const Stage& stage) {
    if (!matches(stage)) rate_ = unknown_rate;
    tangent_u_ = VectorView(stage.motion.u, system_.size());
    tangent_v_ = VectorView(stage.motion.v, system_.size());
    tangent_history_ = system_.history();
    fresh_iterations_ = wasted_iterations_ = 0;
    return factorize(stage.hv, stage.hu, tangent_v_.data(), tangent_u_.data(), tangent_history_);
  }

  void evaluate(const Stage& stage) {
    system_.residual(values_of(stage.motion), increment_);
    ++statistics_.newton_iterations;
    ++step_iterations_;
  }

  Progress move(const Stage& stage, const Vector& increment, double length) {
    const Squares sums = correct_stage(system_.size(), increment.data(), -length, stage.hv,
                                       stage.hu, weights_.data(), stage.motion);
    const double scale = std::max(std::sqrt(sums.v) / std::abs(stage.hv), std::sqrt(sums.a));
    return {std::sqrt(sums.increment), scale,
            4 * epsilon * ((std::sqrt(sums.u) + length_norm_) / stage.hu + scale)};
  }

  double norm(const Vector& values) const { return std::sqrt(weights_.dot(values.cwiseAbs2())); }

  double residual_norm() const {
    const auto weights = weights_.array();
    return std::sqrt((weights > 0).select(increment_.array().square() / weights, 0).sum());
  }

  // The error that may be left. The first correction is the predictor's error, of fourth order in
  // dt, so a power of it follows the method's own error down as the step shrinks.
  double allowance(const Progress& first) const {
    if (!sharpens_) return tolerance_ * first.scale;
    const double ratio = first.size / first.scale;
    const double root = std::sqrt(std::sqrt(ratio));
    double sharpened = 0.1 * ratio;  // Times root^(order - 3); pow would show in a small model.
    for (int power = 3; power < order_; ++power) sharpened *= root;
    return std::min(tolerance_, std::max(sharpened, epsilon)) * first.scale;
  }

  // Whether the known rate shows one correction to be enough. The last stage tests that trust.
  bool is_trusted(const Stage& stage, double size, double allowed) {
    if (!smooth_ || effort_ != Effort::quick || rate_ > slow_rate) return false;
    if (stage.last) {
      return exposure_ == 0 && size <= allowed && steps_unmeasured_ < longest_unmeasured_steps;
    }
    if (rate_ * std::max(1.0, size / size_at_rate_) * size > allowed) return false;
    exposure_ = std::max(exposure_, size / allowed);
    return true;
  }

  // False if the rate disproves the trust that earlier stages of this step were given.
  bool record_rate(double rate, double size) {
    rate_ = rate_ == unknown_rate ? rate : std::max(rate, rate_ / 2);
    size_at_rate_ = size;
    steps_unmeasured_ = 0;
    return rate * exposure_ <= 4 || fail(Cause::misplaced_trust, 0);
  }

  bool solve_reusing(const Stage& stage) {
    bool fresh = !matches(stage) || wasted_iterations_ > solver_.cost();
    if (fresh && !refresh(stage)) return false;
    double allowed = 0;
    double last_size = 0;
    double last_residual = 0;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      evaluate(stage);
      const double residual = smooth_ ? 0 : residual_norm();
      solve_in_place(increment_);
      const Progress now = move(stage, increment_, 1);
      if (!std::isfinite(now.size + now.floor)) return fail_at_first_non_finite(increment_);
      double rate = 0;
      if (iteration == 0) {
        if (now.size <= now.floor) return true;
        allowed = allowance(now);
        if (is_trusted(stage, now.size, allowed)) return true;
      } else {
        rate = now.size / last_size;
        if (iteration == 1 && !record_rate(rate, last_size)) return false;
        // Past a kink, an old and too stiff matrix makes small corrections to a large residual.
        if (!smooth_ && !fresh) rate = std::max(rate, residual / last_residual);
        if (has_converged(now, rate, allowed)) {
          peak_speed_ = std::max(peak_speed_, speed(stage, now));
          return true;
        }
      }
      last_residual = residual;
      if (rate >= 1 && !fresh) {
        move(stage, increment_, -1);
      } else {
        last_size = now.size;
      }
      fresh = rate > slow_rate || iteration == most_iterations / 2;
      if (fresh && !refresh(stage)) return false;
    }
    return fail_at_largest_increment(increment_);
  }

  bool has_converged(const Progress& now, double rate, double allowed) const {
    if (now.size <= now.floor) return true;
    // A kink may lie within the last correction, so there the rate alone proves nothing.
    if (!smooth_ && now.size > tolerance_ * now.scale) return false;
    return rate < 1 && rate / (1 - rate) * now.size <= allowed;
  }

  bool solve_as_published(const Stage& stage) {
    constexpr double limit = 1e-8;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      system_.residual(values_of(stage.motion), increment_);
      if (increment_.norm() <= limit) return true;
      ++statistics_.newton_iterations;
      if (!refresh(stage)) return false;
      solve_in_place(increment_);
      move(stage, increment_, 1);
      if (increment_.norm() <= limit) return true;
    }
    return fail_at_largest_increment(increment_);
  }

  // Shortens each correction until the next one, from the same matrix, would be smaller. Unlike
  // the residual, that measure is blind to units and to stiffness.
  bool solve_with_line_search(const Stage& stage) {
    rate_ = unknown_rate;
    for (int iteration = 0; iteration < most_careful_iterations; ++iteration) {
      evaluate(stage);
      if (!increment_.allFinite()) return fail_at_first_non_finite(increment_);
      direction_ = increment_;
      if (!refresh(stage)) return false;
      solve_in_place(direction_);
      const Progress full = move(stage, direction_, 1);
      if (!std::isfinite(full.size + full.floor)) return fail_at_first_non_finite(direction_);
      if (full.size <= full.floor) return true;
      double length = 1;
      double next = next_correction(stage);
      if (full.size <= tolerance_ * full.scale && next <= full.size / 2) return true;
      for (int halving = 0; !(next <= (1 - length / 4) * full.size); ++halving) {
        if (halving == most_halvings) {
          const double peak = std::max(peak_speed_, speed(stage, full));
          return std::abs(stage.hv) * full.size <= bearable_noise * peak ||
                 fail_at_largest_increment(direction_);
        }
        length /= 2;
        move(stage, direction_, -length);
        next = next_correction(stage);
      }
    }
    return fail_at_largest_increment(direction_);
  }

  double next_correction(const Stage& stage) {
    system_.residual(values_of(stage.motion), increment_);
    solve_in_place(increment_);
    return norm(increment_);
  }

  static double speed(const Stage& stage, const Progress& progress) {
    return std::abs(stage.hv) * progress.scale;
  }

  bool fail_at_largest_increment(const Vector& increment) {
    Index worst = 0;
    weights_.cwiseProduct(increment.cwiseAbs2()).maxCoeff(&worst);
    return fail(Cause::diverged, worst);
  }

  bool paper_;
  bool smooth_;
  bool sharpens_;
  double tolerance_;
  int order_;
  double length_norm_;
  // Where the matrix was formed, so that a resumed run can form the same one.
  Vector tangent_u_;
  Vector tangent_v_;
  Vector tangent_history_;
  Vector direction_;
  double rate_ = unknown_rate;
  double size_at_rate_ = 0;
  double exposure_ = 0;  // The largest trusted correction of this step, over its allowance.
  double peak_speed_ = 0;
  int steps_unmeasured_ = 0;
  int step_iterations_ = 0;
  int fresh_iterations_ = 0;
  int wasted_iterations_ = 0;
};

}  // namespace

std::unique_ptr<ModelSolver> make_newton_solver(System& system, Assembly assembly,
                                                const Options& options, int order,
                                                Statistics& statistics) {
  return std::make_unique<Newton>(system, std::move(assembly), options, order, statistics);
}

}  // namespace suci
