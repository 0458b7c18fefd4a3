#include <utility>

#include "core/solver/bracketing_search.hpp"
#include "core/solver/line_search.hpp"
#include "core/solver/published_iteration.hpp"
#include "core/solver/reuse_policy.hpp"

namespace suci {
namespace {

// A residual that would move the mass this many times further than its correction does.
constexpr double stiff_residual = 2;

// The iteration that keeps its factorization. It hands the harder efforts to the line search.
class Newton final : public StageEquation {
 public:
  Newton(const System& system, Context& context, Assembly assembly, const Options& options,
         int order, Statistics& statistics)
      : StageEquation(system, context, std::move(assembly), options, statistics),
        paper_(options.newton == NewtonKind::paper),
        policy_(options, order),
        // A law with a memory has a kink right at the start of a step.
        spares_calls_(!system.forces().is_transparent() && context.laws.history.size() == 0 &&
                      !source_traits(system.model()).has_hidden_history &&
                      policy_.spare_calls(options)),
        line_search_(*this, policy_.tolerance()),
        bracketing_(*this, system, context, policy_.tolerance()) {
    if (spares_calls_) keep_tangents();
  }

  void begin_step(Effort effort) override {
    effort_ = effort;
    policy_.begin_step();
  }

  bool solve(const Stage& stage) override {
    sample_.is_valid = false;
    if (effort_ == Effort::bracketing) {
      policy_.forget_rate();
      return bracketing_.solve(stage);
    }
    if (effort_ == Effort::careful) {
      policy_.forget_rate();
      return line_search_.solve(stage, peak_speed_);
    }
    return paper_ ? solve_as_published(*this, stage) : solve_reusing(stage);
  }

  const ForceSample* last_forces() const override {
    return sample_.is_valid && sample_.laws_version == context_.laws.version ? &sample_ : nullptr;
  }

  void count_iteration() override {
    StageEquation::count_iteration();
    policy_.count_iteration();
  }

  bool refresh(const Stage& stage) override {
    if (!matches(stage) || !has_present_sides()) policy_.forget_rate();
    policy_.note_refresh();
    return StageEquation::refresh(stage);
  }

  void archive(const Archive& archive) override {
    // Format 1 may hold the low-rank solver's memory instead. The next stage then forms a matrix.
    if (!archive.has("rate")) return;
    policy_.archive(archive);
    archive.number("peak_speed", peak_speed_);
    StageEquation::archive(archive);
  }

 private:
  Vector& sampled_residual(const Stage& stage) {
    const auto [u, v, a] = stage.motion;
    sample_.at.t = context_.inputs.time();
    sample_.at.u = VectorView(u, system_.size());
    sample_.at.v = VectorView(v, system_.size());
    sample_.forces.setZero(system_.size());
    system_.forces().add_force(context_.setting(), v, u, sample_.forces.data());
    sample_.laws_version = context_.laws.version;
    sample_.is_valid = true;
    system_.linear_imbalance(context_.inputs, values_of(stage.motion), increment_, true);
    increment_ += sample_.forces;
    system_.clear_prescribed(increment_.data());
    return increment_;
  }

  bool keeps_matrix(const Stage& stage, bool roughly) {
    const double calls =
        spares_calls_ ? static_cast<double>(system_.forces().differencing_calls()) : 0;
    if (!matches(stage) && !(calls > 0 && hv_ != 0 && has_present_sides())) return false;
    if (policy_.has_paid_for_refresh((roughly ? solver_.rough_cost() : solver_.cost()) + calls))
      return false;
    if (matches(stage)) return has_present_sides() || is_costly();
    policy_.forget_rate();
    return reweigh(stage);
  }

  bool solve_reusing(const Stage& stage) {
    // Where one solve is the answer, nothing would correct a rough one.
    const bool roughly = !system_.forces().is_linear_while_held(context_.laws);
    bool fresh = !keeps_matrix(stage, roughly);
    if (fresh && !refresh(stage)) return false;
    const bool smooth = is_smooth();
    bool was_fresh = false;
    double allowed = 0;
    double last_size = 0;
    double last_residual = 0;
    for (int iteration = 0; iteration < most_newton_iterations; ++iteration) {
      Vector& increment = spares_calls_ && stage.last ? sampled_residual(stage) : residual(stage);
      count_iteration();
      const double residual_size = smooth && !spares_calls_ ? 0 : residual_norm(increment);
      if (!smooth) residual_ = increment;
      solve_in_place(increment, roughly);
      const Progress now = move(stage, increment, 1);
      if (!now.is_finite()) return fail_at_first_non_finite(increment);
      // In a stiff member, a small error in the motion is a large one in the force.
      const bool spares = spares_calls_ && residual_size <= stiff_residual * now.size;
      const double bearable = spares ? policy_.bearable_error(now) : 0;
      // A kink that lasts to the last stage shows there. A shorter one may as well lie between
      // stages.
      const bool counts_as_smooth = smooth || (spares && !stage.last && has_present_sides());
      // Past a kink, a matrix that is too stiff makes small corrections to a large residual. What
      // two new matrices in a row cannot remove is the forces' own noise.
      const auto is_borne_out = [&] {
        if (smooth || (fresh && was_fresh)) return true;
        const double bound = std::max(
            {policy_.unproven_tolerance() * now.scale, policy_.bearable_error(now), now.floor});
        return is_balanced(stage, residual_, stiff_residual * bound);
      };
      double rate = 0;
      if (iteration == 0) {
        if ((now.is_noise() && is_borne_out()) ||
            (smooth && system_.forces().is_linear_while_held(context_.laws)))
          return true;
        if (counts_as_smooth && effort_ == Effort::quick && policy_.trusts(stage, now, bearable))
          return true;
        allowed = policy_.allowance(now);
      } else {
        rate = now.size / last_size;
        if (iteration == 1 && !policy_.record_rate(rate, last_size)) {
          return fail(StageFailure::Cause::misplaced_trust, 0);
        }
        if (!smooth && !fresh) rate = std::max(rate, residual_size / last_residual);
        // A kink may lie within the last correction, so there the rate alone proves nothing.
        const bool may_hide_kink =
            !counts_as_smooth && now.size > policy_.unproven_tolerance() * now.scale;
        if (has_converged(now.size, may_hide_kink ? 1 : rate,
                          {std::max(allowed, bearable), now.floor}) &&
            is_borne_out()) {
          peak_speed_ = std::max(peak_speed_, now.speed(stage));
          return true;
        }
      }
      if (!smooth && rate > ReusePolicy::slow_rate && policy_.has_trusted())
        return fail(StageFailure::Cause::misplaced_trust, 0);
      last_residual = residual_size;
      if (rate >= 1 && !fresh) {
        move(stage, increment, -1);
      } else {
        last_size = now.size;
      }
      was_fresh = fresh;
      fresh = rate > ReusePolicy::slow_rate || iteration == most_newton_iterations / 2;
      if (fresh && !refresh(stage)) return false;
    }
    return fail_at_largest(increment_);
  }

  bool paper_;
  ReusePolicy policy_;
  bool spares_calls_;
  LineSearch line_search_;
  BracketingSearch bracketing_;
  ForceSample sample_;
  Vector residual_;
  double peak_speed_ = 0;
};

}  // namespace

std::unique_ptr<ModelSolver> make_newton_solver(const System& system, Context& context,
                                                Assembly assembly, const Options& options,
                                                int order, Statistics& statistics) {
  return std::make_unique<Newton>(system, context, std::move(assembly), options, order, statistics);
}

}  // namespace suci
