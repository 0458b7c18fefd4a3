#include "core/judges/error_estimator.hpp"

#include "core/judges/tolerance_passes.hpp"

namespace suci {
namespace {

// Of the run. A model at rest shows nothing of the load to come.
constexpr double first_step_from_rest = 1e-6;
// An error that is enough to cut the step to a third or less.
constexpr double missed_input = 100;
// In tolerances. A run has few reversals, and most lose less than the worst.
constexpr double bearable_overshoot = 10;
// The start's stiffness is probed by a shift that shows beside u, and beside the way to come.
constexpr double probe_of_u = 1e-9;
constexpr double probe_of_way = 1e-12;
constexpr double longest_probed_span = 1e3;
constexpr double least_turning = 1e-3;  // Of the time that the stiffness gives.
constexpr double least_first_step = 1e-14;
// Of the largest force: what a DOF with hardly any is judged against.
constexpr double least_force_share = 1e-3;

}  // namespace

ErrorEstimator::ErrorEstimator(const System& system, Context& context, Stepper& stepper,
                               const Options& options, const State& start)
    : system_(system),
      context_(context),
      stepper_(stepper),
      span_(options.t_end),
      has_hidden_history_(source_traits(system.model()).has_hidden_history),
      survey_(system, context, span_),
      tolerance_(system, context, options, start, survey_.peaks(), stepper.embedded_order() + 1),
      errors_(system.dofs()),
      shifted_(system.size()),
      force_(system.size()),
      masses_(tolerance_.parts().count),
      times_(masses_.size()) {
  if (context.laws.history.size() > 0) peak_forces_.setZero(system.size());
}

// A share of the shortest time in which the start's own velocities or accelerations change.
double ErrorEstimator::first_step(const State& start) {
  const Index dofs = system_.dofs();
  const auto norm = [&](const Vector& x) {
    return std::sqrt(system_.mass_diagonal().head(dofs).dot(x.head(dofs).cwiseAbs2()));
  };
  const Vector& floors = tolerance_.between(start, start);
  const Vector probe = floors.cwiseMax(probe_of_u * start.u.head(dofs).lpNorm<Eigen::Infinity>());
  double time = HUGE_VAL;
  for (const Vector* rates : {&start.v, &start.a}) {
    measure_response(start, *rates,
                     probe.cwiseMax(probe_of_way * std::min(span_, longest_probed_span) *
                                    start.v.lpNorm<Eigen::Infinity>()),
                     HUGE_VAL);
    time = std::min(time, times_.minCoeff());
  }
  const double turning = norm(start.v) / norm(start.a);
  // A speed at the level of rounding tells nothing.
  if (turning > 0)
    time = std::min(time, std::max(turning, least_turning * (std::isfinite(time) ? time : 0)));
  const bool moves = norm(start.v) > 0 || norm(start.a) > 0;
  if (!moves || !std::isfinite(time)) return first_step_from_rest * span_;
  return std::max(time / tolerance_.horizon(1), least_first_step * std::min(span_, 1.0));
}

double ErrorEstimator::estimate(const State& start, const State& end, const DenseOutput& motion,
                                double until) {
  const auto& [in_u, in_v] = lasting_errors();
  const Vector& tolerance = tolerance_.between(start, end, !stepper_.was_nearly_linear());
  // An error in v becomes one in u over the time 1 / omega, where omega is the frequency of the
  // error's own shape. So a stiff mode counts by its displacement, however fast it moves.
  measure_response(end, in_v, tolerance, tolerance_.horizon(end.t - start.t),
                   stepper_.last_forces());
  double error = 0;
  for (const auto& [part, first, size] : tolerance_.parts().runs) {
    const double own = weigh_errors(size, &in_u[first], &in_v[first], times_[part],
                                    &tolerance[first], &errors_[first]);
    if (own > error || std::isnan(own)) error = own;
  }
  if (context_.laws.history.size() > 0) error = std::max(error, history_error(motion, until));
  error = std::max(error, imposed_error(motion, tolerance));
  if (has_hidden_history_) error = std::max(error, reversal_error(start, end, tolerance));
  // Like a missed input, it tells nothing of the right step, nor does its absence.
  if (error <= 1) {
    const double strayed = survey_.constraint_error(motion, tolerance, error);
    if (strayed > 1) return std::min(strayed, missed_input);
  }
  return error <= 1 && survey_.finds_missed_input(motion, tolerance, error) ? missed_input : error;
}

// Such a history is committed at the ends of steps alone, so it misses what any deformation gains
// before it turns back within one. Only for a single DOF is it known when that can happen.
double ErrorEstimator::reversal_error(const State& start, const State& end,
                                      const Vector& tolerance) const {
  if (system_.dofs() == 1 && start.v[0] * end.v[0] > 0) return 0;
  const double overshoot =
      (end.t - start.t) / 8 * ((end.v - start.v).array().abs() / tolerance.array()).maxCoeff();
  return std::pow(overshoot / bearable_overshoot, (stepper_.embedded_order() + 1) / 2.0);
}

// An imposed motion is exact at a step's ends, but switches are sought along the dense output.
double ErrorEstimator::imposed_error(const DenseOutput& motion, const Vector& tolerance) {
  if (system_.model().imposed.empty() || system_.forces().switches() == 0) return 0;
  motion.at((motion.from() + motion.to()) / 2, sample_);
  shifted_ = sample_.u;
  context_.inputs.set_time(sample_.t);
  context_.inputs.impose(motion_of(sample_));
  return ((sample_.u - shifted_).array().abs() / tolerance.array()).maxCoeff();
}

// The projection takes out an error across the constraints.
const Stepper::Errors& ErrorEstimator::lasting_errors() {
  const Stepper::Errors& all = stepper_.errors();
  if (system_.measures().constraints() == 0) return all;
  projected_ = all;
  stepper_.filter(projected_.u);
  stepper_.filter(projected_.v);
  return projected_;
}

// Each part's 1 / omega for a shape, by Rayleigh's quotient over a shift of the tolerance's size.
// Forces that are `known` right beside the state save a call.
void ErrorEstimator::measure_response(const State& at, const Vector& shape, const Vector& tolerance,
                                      double longest, const ForceSample* known) {
  const double size = largest_ratio(shape.size(), shape.data(), tolerance.data());
  times_.setConstant(longest);
  if (!(size > 0 && std::isfinite(size))) return;
  const State& base = known != nullptr ? known->at : at;
  const LawSetting setting = context_.laws.at(base.t);
  if (known != nullptr) {
    force_ = -known->forces;
  } else {
    force_.setZero();
    system_.forces().add_force(setting, base.v.data(), base.u.data(), force_.data());
    force_ = -force_;
  }
  shifted_ = shape * (1 / size);
  system_.add_stiffness(shifted_.data(), force_.data());
  shifted_ += base.u;
  system_.forces().add_force(setting, base.v.data(), shifted_.data(), force_.data());
  const Vector& mass = system_.mass_diagonal();
  if (masses_.size() == 1) {
    masses_[0] = weighted_squares(shape.size(), mass.data(), shape.data());
    times_[0] = shape.dot(force_);
  } else {
    masses_.setZero();
    times_.setZero();
    for (Index dof = 0; dof < shape.size(); ++dof) {
      const int part = tolerance_.parts().of[dof];
      masses_[part] += mass[dof] * shape[dof] * shape[dof];
      times_[part] += shape[dof] * force_[dof];
    }
  }
  for (Index part = 0; part < times_.size(); ++part)
    times_[part] = std::fmin(longest, std::sqrt(masses_[part] / (std::abs(times_[part]) * size)));
}

// Stages start from the committed history, so they miss whatever depends on the path within the
// step. That error is judged by the force that it leaves, since a state has no scale of its own.
double ErrorEstimator::history_error(const DenseOutput& motion, double until) {
  const ForceSet& forces = system_.forces();
  // A reversal that is not located may lie anywhere, and is hardest to see near the end.
  constexpr std::array unlocated{15. / 16, 0.75, 0.25, 0x1p-4, 0x1p-6, 0x1p-8, 0x1p-10, 0x1p-12};
  const bool is_located = !forces.has_unseen_kinks(context_.laws);
  const auto commit = [&](double left, Vector& history) {
    motion.at(until - left * (until - motion.from()), sample_);
    forces.next_history({sample_.t, history}, sample_.v.data(), sample_.u.data(), next_history_);
    history.swap(next_history_);
  };
  const auto force_of = [&](const Vector& history, Vector& force) {
    force.setZero();
    forces.add_force({sample_.t, history}, sample_.v.data(), sample_.u.data(), force.data());
  };
  path_history_ = direct_history_ = context_.laws.history;
  if (is_located) commit(0.5, path_history_);
  for (std::size_t k = 0; !is_located && k < unlocated.size(); ++k)
    commit(unlocated[k], path_history_);
  commit(0, path_history_);
  commit(0, direct_history_);
  force_of(direct_history_, force_);
  force_of(path_history_, shifted_);
  peak_forces_ = peak_forces_.cwiseMax(force_.cwiseAbs());
  shifted_ = (shifted_ - force_).cwiseAbs();
  const double least = std::max(least_force_share * peak_forces_.maxCoeff(),
                                std::numeric_limits<double>::min() / tolerance_.relative());
  return (shifted_.array() / (tolerance_.relative() * peak_forces_.array().max(least))).maxCoeff();
}

void ErrorEstimator::archive(const Archive& archive) {
  archive.vector("peak_forces", peak_forces_);
  tolerance_.archive(archive.section("tolerance"));
}

}  // namespace suci
