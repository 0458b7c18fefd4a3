#include "core/statics/load_path.hpp"

#include "core/statics/static_newton.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// Shares of the whole load. Where the least step fails, the model is left to settle under a little
// more.
constexpr double least_load_step = 1.0 / 256;
constexpr double settling_load_step = 1.0 / 64;
// Newton may leave its first correction by this share of it. More could be another branch. A kink
// may undo all of it.
constexpr double largest_detour = 0.5;
constexpr double largest_detour_at_kinks = 1.05;
// The springs' share of the softest stiffness met, which is also the rate of convergence.
constexpr double spring_share = 1e-3;
// Corrections, as shares of the way so far: converged, and lost in noise if they no longer fall.
constexpr double static_tolerance = 1e-11;
constexpr double static_noise = 1e-7;
constexpr double neutral_noise = 1e-10;
// For a step on the way, as a share of that step.
constexpr double passing_tolerance = 1e-4;
constexpr double first_nudge = 1e-5;
constexpr int most_static_iterations = 25;
constexpr int most_settling_steps = 2000;
constexpr int patient_iterations = 10;
constexpr double first_springs = 1e-10;    // Of the stiffest DOF.
constexpr double softest_springs = 1e-30;  // Of those that first let the model settle.
// Springs slow a motion down unless it is this many times stiffer.
constexpr double slowing_springs = 10;
constexpr double least_way = 1e-4;  // Of u.

class LoadPath {
 public:
  LoadPath(const System& system, Context& context, State& state)
      : system_(system),
        state_(state),
        newton_(system, context),
        start_(state.u),
        excess_(system.size()) {
    state.a.setZero();
    system.residual(context, values_of(state), excess_);
    require_finite(newton_.linearize(state, excess_));
    sigma_ = newton_.stiffest() > 0 ? first_springs * newton_.stiffest() : 1;
  }

  std::optional<Diagnostic> follow() {
    for (double load = 0, step = 1; load < 1;) {
      const double next = std::min(load + step, 1.0);
      if (advance(next)) {
        load = next;
        step *= 2;
      } else if (step > least_load_step) {
        step /= 4;
      } else {
        const double before = std::exchange(load, std::min(load + settling_load_step, 1.0));
        if (settle(load) && (before > 0 || was_nudged_) && !notice_) {
          notice_ = {Code::start_buckled,
                     message("the static start became unstable at about ", std::round(100 * before),
                             " % of its load, and went on to a stable state")};
        }
        step = settling_load_step;
      }
    }
    return notice_;
  }

 private:
  static void require_finite(bool is_finite) {
    if (!is_finite) fail_with(Code::not_finite, "a force is NaN or infinite in the static start");
  }

  Vector withheld(double load) const { return (1 - load) * excess_; }
  // Rounding, and the give of the constraints, count as a way too.
  double way() const {
    return std::max(
        {newton_.norm(state_.u - start_), newton_.give(), least_way * newton_.norm(state_.u)});
  }

  void subtract(const Vector& step) {
    const Index moved = system_.dofs() + system_.measures().strains();
    state_.u.head(moved) -= step.head(moved);
    state_.a.tail(step.size() - moved) -= step.tail(step.size() - moved);
  }

  // With `anchored` springs, this is a step of an overdamped motion. Otherwise they only guide.
  bool iterate(double load, double& sigma, bool anchored) {
    const Vector from = state_.u;
    const Vector force = withheld(load);
    const double detour =
        system_.forces().traits().smooth ? largest_detour : largest_detour_at_kinks;
    Vector predicted, step;
    double first = 0;
    double last = HUGE_VAL;
    for (int iteration = 0; iteration < most_static_iterations; ++iteration) {
      const Vector pull = anchored ? Vector(state_.u - from) : Vector::Zero(from.size());
      if (!newton_.linearize(state_, force) || !newton_.correction(sigma, pull, step)) return false;
      subtract(step);
      const double size = newton_.norm(step);
      const double noise = static_noise * way();
      if (iteration == 0) {
        predicted = state_.u;
        first = size;
      }
      if (newton_.norm(state_.u - predicted) > detour * first + noise + newton_.give())
        return false;
      const double quotient = newton_.quotient(step);
      const bool is_passing = anchored || (load < 1 && quotient > sigma);
      // Springs that are stiffer than the correction's own way slow it down, and only seem to
      // stall.
      const bool is_slowed =
          !anchored && quotient < slowing_springs * sigma && size > neutral_noise * way();
      const Bounds bounds{
          0, std::max(static_tolerance * way(), is_passing ? passing_tolerance * first : 0),
          is_slowed && iteration <= patient_iterations ? 0 : noise};
      if (iteration > 0 && has_converged(size, size / last, bounds)) return true;
      if (!anchored && (size > noise || is_slowed) && quotient > 0) {
        const double suitable =
            std::max(spring_share * quotient, spring_share * spring_share * sigma);
        sigma = iteration == 0 ? suitable : std::min(sigma, suitable);
      }
      last = size;
    }
    return false;
  }

  bool advance(double load) {
    const State before = state_;
    double sigma = sigma_;
    if (iterate(load, sigma, false) && is_stable(load, 0)) {
      sigma_ = sigma;
      return true;
    }
    state_ = before;
    return false;
  }

  bool is_stable(double load, double sigma) {
    return newton_.linearize(state_, withheld(load)) && newton_.is_stable(sigma);
  }

  // Pseudo-transient continuation (Kelley and Keyes, 1998), which can only go downhill. True if it
  // passed an unstable state.
  bool settle(double load) {
    bool fell = false;
    double sigma = sigma_;
    double softest = 0;
    for (int count = 0; count < most_settling_steps && sigma > softest; ++count) {
      const State before = state_;
      const bool holds = is_stable(load, sigma);
      fell = fell || !holds;
      if (!holds || !iterate(load, sigma, true)) {
        state_ = before;
        sigma *= 4;
        continue;
      }
      const Vector moved = state_.u - before.u;
      if (softest == 0) softest = softest_springs * sigma;
      const bool is_still = newton_.norm(moved) <= static_noise * way();
      if (is_still && !is_stable(load, 0)) {
        nudge(sigma);
        fell = true;
      } else if (is_still || newton_.quotient(moved) > slowing_springs * sigma) {
        const double kept = std::exchange(sigma_, sigma);
        if (advance(load)) return fell;
        sigma_ = kept;
      }
      sigma /= 2;
    }
    Index dof = 0;
    (state_.u - start_).head(system_.dofs()).cwiseAbs().maxCoeff(&dof);
    fail_with(Code::no_equilibrium, "no static equilibrium was found: ", phrase::dof(dof),
              " does not come to rest; something there is free to move");
  }

  void nudge(double& sigma) {
    const Vector direction = newton_.falling_direction(sigma);
    const double size = way();
    state_.u +=
        first_nudge * (size > 0 ? size : newton_.norm(Vector::Ones(direction.size()))) * direction;
    sigma *= 2;
    was_nudged_ = true;
  }

  const System& system_;
  State& state_;
  StaticNewton newton_;
  Vector start_;
  Vector excess_;  // The force that would hold the model at its start.
  double sigma_;
  bool was_nudged_ = false;
  std::optional<Diagnostic> notice_;
};

}  // namespace

std::optional<Diagnostic> follow_load(const System& system, Context& context, State& state) {
  return LoadPath(system, context, state).follow();
}

}  // namespace suci
