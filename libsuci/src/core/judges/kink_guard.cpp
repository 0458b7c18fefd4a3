#include "core/judges/kink_guard.hpp"

#include "core/support/probe.hpp"
#include "suci/internal/cpu.hpp"

namespace suci {
namespace {

// Shares of the run's peak speed.
constexpr double bearable_scatter = 1e-4;
constexpr double mild_error = 5e-2;
constexpr double least_own_speed = 1e-3;
constexpr double sudden_speed = 1e3;
// Against its own changes of speed, a DOF bears this many times more.
constexpr double own_leniency = 10;
// Up to this many times the scatter of a smooth step needs no look. That knowledge fades, since the
// steps and the motion change.
constexpr double smooth_margin = 2;
constexpr double smooth_decay = 0.98;
constexpr int longest_alert = 1000;  // In steps.
// A force is rough if it misses a polynomial by this share of its change, at so many probes.
constexpr double rough_share = 1e-3;
constexpr int roughness_probes = 4;
// Each look is at two parts of the last. They overlap, lest a kink lie at the end of both.
constexpr int closer_looks = 2;
constexpr double closer_share = 0.6;
// In steps: the looks reach a little beyond both ends, since a kink right at one would not show.
constexpr double earliest_look = -0.3;
constexpr double latest_look = 1.5;
// In steps, to either side of the end: beyond the looks, since a rate foresees only roughly.
constexpr double reach_of_jumps = 2;

// A smooth force may fit no polynomial over a long step, but only a kink fits none close up.
template <typename Function>
bool stays_rough(const Function& function, double from, double to, int looks) {
  if (polynomial_misfit(function, from, to, roughness_probes).is_within(rough_share)) return false;
  const double part = closer_share * (to - from);
  return looks == 0 || stays_rough(function, from, from + part, looks - 1) ||
         stays_rough(function, to - part, to, looks - 1);
}

SUCI_WIDELY_VECTORIZED double fastest(Index size, const double* watched, const double* v) {
  double speed = 0;
#pragma omp simd reduction(max : speed)
  for (Index i = 0; i < size; ++i) {
    const double own = std::abs(watched[i] * v[i]);
    speed = own > speed ? own : speed;
  }
  return speed;
}

// Returns the largest speed in the ranges.
SUCI_WIDELY_VECTORIZED double widen_ranges(Index size, const double* v, double* lowest,
                                           double* highest) {
  double speed = 0;
#pragma omp simd reduction(max : speed)
  for (Index i = 0; i < size; ++i) {
    const double low = lowest[i] = v[i] < lowest[i] ? v[i] : lowest[i];
    const double high = highest[i] = v[i] > highest[i] ? v[i] : highest[i];
    const double own = high > -low ? high : -low;
    speed = own > speed ? own : speed;
  }
  return speed;
}

// Whether each DOF's scatter is bearable against a speed, and against its own range of speeds.
SUCI_WIDELY_VECTORIZED bool is_bearable(Index size, const double* scatter, const double* lowest,
                                        const double* highest, double speed) {
  const double least = least_own_speed * speed;
  double excess = 0;
#pragma omp simd reduction(+ : excess)
  for (Index i = 0; i < size; ++i) {
    const double range = highest[i] - lowest[i];
    const double own = own_leniency * (range > least ? range : least);
    excess += scatter[i] <= bearable_scatter * (own < speed ? own : speed) ? 0 : 1;
  }
  return excess == 0;
}

}  // namespace

KinkGuard::KinkGuard(const System& system, Context& context, Stepper& stepper, Rounding& rounding,
                     bool is_adaptive)
    : system_(system),
      context_(context),
      stepper_(stepper),
      rounding_(rounding),
      is_adaptive_(is_adaptive) {
  const ForceTraits& traits = system.forces().traits();
  if (traits.smooth && !system.forces().may_jump()) return;
  watched_.setConstant(system.size(), traits.support.empty() ? 1 : 0);
  for (const Index dof : traits.support) watched_[dof] = 1;
  // A force on a massless DOF shows in its neighbours.
  if (context.has_massless_dofs()) watched_ = (system.mass_diagonal().array() > 0).cast<double>();
  watched_.tail(system.measures().constraints()).setZero();
  scatter_.resize(system.size());
  probe_ = system.given_state();
  highest_ = lowest_ = probe_.v;
  peak_speed_ = probe_.v.lpNorm<Eigen::Infinity>();
  weights_ = irregular_weights(system.size());
}

bool KinkGuard::is_watching() const {
  return system_.forces().has_unseen_kinks(context_.laws) || system_.forces().may_jump();
}

// Looks at the force on one DOF, along the line on which the step sets out. The step's end would
// not do: an inner stage may have met a contact that the end has left again.
bool KinkGuard::meets_kink(const State& start, double dt, Index dof) {
  Vector& force = context_.scratch;
  std::optional<double> frozen;
  // Some stages lie beyond the step, and feel a jump in time there.
  const double last = std::min(latest_look, (system_.t_end() - start.t) / dt);
  const auto along_line = [&](double x) {
    probe_.u = start.u + x * dt * (start.v + dt / 2 * start.a);
    probe_.v = start.v + x * dt * start.a;
    const double t = start.t + frozen.value_or(std::clamp(x, 0.0, last)) * dt;
    force.setZero();
    system_.forces().add_force(context_.laws.at(t), probe_.v.data(), probe_.u.data(), force.data());
    // Joints and massless DOFs pass a force on, so it may show where it does not act.
    return context_.has_massless_dofs() || system_.is_mechanism() ? force.dot(weights_)
                                                                  : force[dof];
  };
  const auto is_rough = [&] {
    if (!stays_rough(along_line, earliest_look, latest_look, 0)) return false;
    // The time must stop at the step's start and the run's end, which is a kink of our own making.
    if (stays_rough(along_line, 0, last, closer_looks)) return true;
    frozen = 0;
    if (stays_rough(along_line, earliest_look, 0.5, closer_looks)) return true;
    frozen = 1;
    return stays_rough(along_line, 0.5, latest_look, closer_looks);
  };
  bool found = false;
  return stays_in_range([&] { found = is_rough(); }) && found;
}

// A look at the laws' gaps costs as much as their forces. That would double a step of one stage, so
// there its scatter, which is a mere difference, is asked first.
bool KinkGuard::may_meet_kink(const State& start, const State& end) {
  const ForceSet& forces = system_.forces();
  if (forces.has_unseen_kinks(context_.laws)) return true;
  if (stepper_.embedded_order() == 0) {
    stepper_.estimate_scatter(scatter_);
    if (is_bearable(scatter_.size(), scatter_.data(), lowest_.data(), highest_.data(),
                    trial_speed_))
      return false;
  }
  return forces.nears_jump(context_.laws, end, reach_of_jumps * (end.t - start.t));
}

double KinkGuard::resolution_error(const State& start, const State& end, bool lenient) {
  if (!is_watching()) return 0;
  note_trial(end);
  if (steps_left_ == 0 && !may_meet_kink(start, end)) return 0;
  stepper_.estimate_scatter(scatter_);
  const auto is_motion = scatter_.array() * rounding_.dt > rounding_.of_displacements(end).array();
  scatter_ = is_motion.select(scatter_.cwiseProduct(watched_), 0);
  const auto highest = highest_.cwiseMax(start.v).cwiseMax(end.v).cwiseProduct(watched_);
  const auto lowest = lowest_.cwiseMin(start.v).cwiseMin(end.v).cwiseProduct(watched_);
  const double reached = std::max(highest.maxCoeff(), -lowest.minCoeff());
  const double speed = std::max(reached, foreseen_speed_);
  if (!(speed > 0)) return 0;
  // A slow part beside fast ones, or a rattle on a fast shaft, is judged by its own changes too.
  const auto own_share = scatter_.array() / (highest - lowest).array().max(least_own_speed * speed);
  Index worst = 0;
  const double share = scatter_.maxCoeff(&worst) / speed;
  if (steps_left_ == 0) {
    const double bearable = lenient ? mild_error : bearable_scatter;
    // Under error control, a scatter that smooth steps have shown is no sign of a kink.
    const auto shows_kink = [&](double scatter, double limit, double& smooth, Index dof) {
      if (!(scatter > std::max(limit, smooth_margin * smooth))) return false;
      if (meets_kink(start, end.t - start.t, dof)) return true;
      if (is_adaptive_) smooth = scatter;
      return false;
    };
    if (shows_kink(share, bearable, smooth_share_, worst)) {
      alert_dof_ = worst;
    } else {
      const double own = own_share.maxCoeff(&alert_dof_);
      if (lenient || (alert_dof_ == worst && share > bearable) ||
          !shows_kink(own, own_leniency * bearable, smooth_own_share_, alert_dof_))
        return 0;
    }
    steps_left_ = longest_alert;
  }
  return std::max(share, lenient ? 0 : own_share[alert_dof_] / own_leniency) / bearable_scatter;
}

// The first stir from rest looks alike at any step, so its first trial sets the scale.
void KinkGuard::note_trial(const State& end) {
  if (!is_watching()) return;
  trial_speed_ = fastest(watched_.size(), watched_.data(), end.v.data());
  if (!(trial_speed_ > sudden_speed * std::max(peak_speed_, foreseen_speed_))) return;
  foreseen_speed_ = trial_speed_;
  foreseen_until_ = end.t;
}

void KinkGuard::accept(const State& end, bool refined) {
  if (is_watching())
    peak_speed_ = widen_ranges(lowest_.size(), end.v.data(), lowest_.data(), highest_.data());
  if (end.t >= foreseen_until_) foreseen_speed_ = 0;
  smooth_share_ *= smooth_decay;
  smooth_own_share_ *= smooth_decay;
  steps_left_ = refined ? std::max(steps_left_ - 1, 0) : 0;
}

void KinkGuard::archive(const Archive& archive) {
  archive.vector("highest", highest_);
  archive.vector("lowest", lowest_);
  if (highest_.size() > 0) peak_speed_ = std::max(highest_.maxCoeff(), -lowest_.minCoeff());
  archive.number("foreseen_speed", foreseen_speed_);
  archive.number("foreseen_until", foreseen_until_);
  archive.number("smooth_share", smooth_share_);
  archive.number("smooth_own_share", smooth_own_share_);
  archive.number("steps_left", steps_left_);
  archive.number("alert_dof", alert_dof_);
  require(alert_dof_ < system_.size(), "the saved 'alert_dof' is out of range");
}

}  // namespace suci
