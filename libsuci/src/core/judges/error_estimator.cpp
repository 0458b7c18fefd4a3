#include "core/judges/error_estimator.hpp"

#include "suci/internal/cpu.hpp"

namespace suci {
namespace {

// Of the span. A model at rest shows nothing of the load to come, and a step that proves too long
// shows how fast the motion sets out.
constexpr double first_step_from_rest = 1e-3;
// An error that cuts the step to a third or less, for a finding that tells nothing of the right
// step.
constexpr double unknown_excess = 100;
// In tolerances. A run has few reversals, and most lose less than the worst.
constexpr double bearable_overshoot = 10;
// The start's stiffness is probed by a shift well above the rounding of u, and of the distance that
// v covers in the run.
constexpr double probe_of_u = 1e-9;
constexpr double probe_of_travel = 1e-12;
constexpr double least_turning = 1e-3;      // Of the time that the stiffness gives.
constexpr double least_first_step = 1e-14;  // Of the span: 50 roundings of its end.
// Of the largest force in a part: what a DOF with hardly any is judged against, as in Tolerance.
constexpr double least_force_share = 1e-3;

// The projection is linear, and is trusted while what it takes out is below this share of the
// motion. A step that is far too long can find a root of the stages' equations that is no motion at
// all.
constexpr double most_projected = 0.1;

// The largest |value| / (tolerance + noise), or NaN.
SUCI_WIDELY_VECTORIZED double largest_ratio(Index size, const double* values,
                                            const double* tolerance, double noise) {
  double largest = 0;
  double sum = 0;
#pragma omp simd reduction(max : largest) reduction(+ : sum)
  for (Index i = 0; i < size; ++i) {
    const double ratio = std::abs(values[i]) / (tolerance[i] + noise);
    largest = largest < ratio ? ratio : largest;
    sum += ratio;
  }
  return std::isnan(sum) ? sum : largest;
}

}  // namespace

ErrorEstimator::ErrorEstimator(const System& system, Context& context, Stepper& stepper,
                               Rounding& rounding, const Options& options, const State& start)
    : system_(system),
      context_(context),
      stepper_(stepper),
      rounding_(rounding),
      parts_(rounding.parts()),
      has_hidden_history_(source_traits(system.model()).has_hidden_history),
      looks_(system, affordable_looks(many_looks, static_cast<double>(system.size()))),
      tolerance_(system, context, rounding, options, start, stepper.embedded_order() + 1),
      errors_(Vector::Zero(system.dofs())),
      shifted_(system.size()),
      force_(system.size()),
      masses_(parts_.count),
      times_(parts_.count),
      ratios_(parts_.count),
      noise_(rounding.of_accelerations()) {
  if (context.laws.history.size() > 0) trial_forces_ = peak_forces_.setZero(system.size());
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
                     probe.cwiseMax(probe_of_travel * tolerance_.unit_of_time() *
                                    start.v.lpNorm<Eigen::Infinity>()),
                     HUGE_VAL);
    time = std::min(time, times_.minCoeff());
  }
  const double turning = norm(start.v) / norm(start.a);
  // A speed at the level of rounding tells nothing.
  if (turning > 0)
    time = std::min(time, std::max(turning, least_turning * (std::isfinite(time) ? time : 0)));
  const bool moves = norm(start.v) > 0 || norm(start.a) > 0;
  if (!moves || !std::isfinite(time)) return first_step_from_rest * tolerance_.unit_of_time();
  return std::max(time / tolerance_.horizon(1), least_first_step * std::min(system_.t_end(), 1.0));
}

double ErrorEstimator::estimate(const State& start, const State& end, DenseOutput& motion,
                                double until) {
  const auto& [in_u, in_v] = lasting_errors();
  const double dt = end.t - start.t;
  allowed_ = &tolerance_.between(start, end);
  // An error in v becomes one in u over the time 1 / omega, where omega is the frequency of the
  // error's own shape. So a stiff mode counts by its displacement, however fast it moves.
  measure_response(end, in_v, allowed(), tolerance_.horizon(dt), stepper_.last_forces());
  ratios_.setZero();
  for (const Parts::Run& run : parts_.runs) {
    const double time = times_[run.part];
    run.in(errors_) = run.in(in_u).abs().max(time * run.in(in_v).abs());
    raise(run.first, largest_ratio(run.size, &errors_[run.first], &allowed()[run.first],
                                   noise_[run.part] * time * std::min(dt, time)));
    if (!parts_.kinds[run.part].has_constraints) continue;
    const double whole = largest_ratio(run.size, &stepper_.errors().u[run.first],
                                       &allowed()[run.first], noise_[run.part] * dt * dt);
    raise(run.first, whole * std::min(tolerance_.relative() / most_projected, 1.0));
  }
  if (ratios_.hasNaN()) return NAN;
  if (context_.laws.history.size() > 0) add_history_errors(start, end, motion, until);
  if (has_hidden_history_) add_reversal_errors(start, end);
  add_imposed_errors(start, end, motion);
  add_constraint_errors(motion);
  tolerance_.concede(start, end, errors_, in_v, ratios_);
  return ratios_.maxCoeff<Eigen::PropagateNaN>();
}

void ErrorEstimator::raise(Index dof, double ratio) {
  double& own = ratios_[parts_.of[dof]];
  if (ratio > own || std::isnan(ratio)) own = ratio;
}

Index ErrorEstimator::worst_dof() const {
  Index dof = 0;
  errors_.cwiseQuotient(allowed().head(errors_.size())).maxCoeff(&dof);
  return dof;
}

Message ErrorEstimator::suspect_constraint(const State& state) const {
  const int part = parts_.of[worst_dof()];
  std::optional<Index> heaviest;
  for (Index slot = system_.dofs() + system_.measures().strains(); slot < system_.size(); ++slot) {
    if (parts_.of[slot] == part &&
        (!heaviest || std::abs(state.a[slot]) > std::abs(state.a[*heaviest])))
      heaviest = slot;
  }
  if (!heaviest) return {};
  return message("; the mechanism may have locked at ",
                 system_.measures().name(*heaviest - system_.dofs()));
}

void ErrorEstimator::accept(const State& end, double dt) {
  tolerance_.accept(end, dt);
  peak_forces_.swap(trial_forces_);
  noise_ = rounding_.of_accelerations();
}

// Such a history is committed at the ends of steps alone, so it misses what any deformation gains
// before it turns back within one: up to dt |change of v| / 8, on a parabola. Only for a single DOF
// is it known when that can happen.
void ErrorEstimator::add_reversal_errors(const State& start, const State& end) {
  if (system_.dofs() == 1 && start.v[0] * end.v[0] > 0) return;
  for (Index dof = 0; dof < system_.dofs(); ++dof) {
    const double lost =
        (end.t - start.t) / 8 * std::abs(end.v[dof] - start.v[dof]) / bearable_overshoot;
    const double ratio = lost / tolerance_.of_travel(dof, end.u[dof]);
    if (ratio > 1) errors_[dof] = std::max(errors_[dof], lost);
    raise(dof, std::pow(ratio, (stepper_.embedded_order() + 1) / 2.0));
  }
}

// An imposed motion is exact at a step's ends, but rows and switches come from the dense output.
void ErrorEstimator::add_imposed_errors(const State& start, const State& end,
                                        const DenseOutput& motion) {
  if (system_.model().imposed.empty()) return;
  motion.at((motion.from() + motion.to()) / 2, sample_);
  shifted_ = sample_.u;
  const double dt = end.t - start.t;
  context_.inputs.set_time(sample_.t);
  context_.inputs.impose(motion_of(sample_));
  for (const ImposedMotion& imposed : system_.model().imposed) {
    const Index dof = imposed.dof;
    // A motion such as 1 - cos t is mostly rounding at first, which the cubic through v and a is
    // spared.
    const double cubic = (start.v[dof] + end.v[dof]) / 2 + dt / 8 * (start.a[dof] - end.a[dof]);
    errors_[dof] =
        std::min(std::abs(sample_.u[dof] - shifted_[dof]), dt * std::abs(sample_.v[dof] - cubic));
    raise(dof, errors_[dof] / allowed()[dof]);
  }
}

// The stages see only g'', and the projection would hide what they missed. So the motion within
// the step must meet the constraints too: in its middle, and at each look if they may move.
void ErrorEstimator::add_constraint_errors(DenseOutput& motion) {
  const MeasureSet& measures = system_.measures();
  if (measures.constraints() == 0) return;
  const double dt = motion.to() - motion.from();
  const auto look = [&](double t, bool only_moving) {
    motion.at(t, sample_);
    measures.measure_constraints({values_of(sample_), t, t}, dt, only_moving, context_.measured);
    for (Index row = measures.strains(); row < measures.size(); ++row) {
      double bearable = 0;
      measures.for_row(row, [&](int k, int dof) {
        bearable += std::abs(context_.measured.entries[k]) *
                    (allowed()[dof] + noise_[parts_.of[dof]] * dt * dt);
      });
      const double strayed = std::abs(context_.measured.values[row]);
      if (bearable > 0 && strayed > bearable)
        raise(system_.dofs() + row, std::min(strayed / bearable, unknown_excess));
    }
  };
  // Rows come from the filtered motion, which may have lost a drive along with the ringing.
  const bool is_driven = measures.may_move() || !system_.model().imposed.empty();
  if (is_driven && ratios_.maxCoeff() <= 1) motion.filter_stiff_modes(stepper_);
  look((motion.from() + motion.to()) / 2, false);
  const double error = ratios_.maxCoeff();
  if (!measures.may_move() || error > 1) return;
  for (const double t : looks_.within(motion.from(), motion.to(), looks_.while_idle(error)))
    look(t, true);
}

// The projection takes out an error across the constraints, in the parts that have any. In v, the
// modes that are far too fast for the step go too, since they count by their displacement.
const Stepper::Errors& ErrorEstimator::lasting_errors() {
  const Stepper::Errors& all = stepper_.errors();
  if (system_.measures().constraints() == 0) return all;
  projected_ = all;
  stepper_.project(projected_.u);
  stepper_.filter(projected_.v);
  for (Index dof = 0; dof < system_.size(); ++dof) {
    if (parts_.kinds[parts_.of[dof]].has_constraints) continue;
    projected_.u[dof] = all.u[dof];
    projected_.v[dof] = all.v[dof];
  }
  return projected_;
}

// Each part's 1 / omega for a shape, by Rayleigh's quotient over a shift of the tolerance's size.
// Forces that are `known` right beside the state save a call.
void ErrorEstimator::measure_response(const State& at, const Vector& shape, const Vector& tolerance,
                                      double longest, const ForceSample* known) {
  const double size = largest_ratio(shape.size(), shape.data(), tolerance.data(), 0);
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
      const int part = parts_.of[dof];
      masses_[part] += mass[dof] * shape[dof] * shape[dof];
      times_[part] += shape[dof] * force_[dof];
    }
  }
  for (Index part = 0; part < times_.size(); ++part)
    times_[part] = std::fmin(longest, std::sqrt(masses_[part] / (std::abs(times_[part]) * size)));
}

// Stages start from the committed history, so they miss whatever depends on the path within the
// step. That error is judged by the force that it leaves, since a state has no scale of its own.
void ErrorEstimator::add_history_errors(const State& start, const State& end,
                                        const DenseOutput& motion, double until) {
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
  trial_forces_ = peak_forces_.cwiseMax(force_.cwiseAbs());
  shifted_ = (shifted_ - force_).cwiseAbs();
  Vector& least = masses_.setZero();
  for (Index dof = 0; dof < system_.size(); ++dof)
    least[parts_.of[dof]] = std::max(least[parts_.of[dof]], least_force_share * trial_forces_[dof]);
  // No deformation can be misjudged by more than the step has moved, in tolerances.
  Vector& travel = times_.setZero();
  for (const Parts::Run& run : parts_.runs) {
    const auto own =
        (run.in(end.u) - run.in(start.u)).abs() + (end.t - start.t) * run.in(start.v).abs();
    travel[run.part] = std::max(travel[run.part], (own / run.in(allowed())).maxCoeff());
  }
  const double rtol = tolerance_.relative();
  for (Index dof = 0; dof < system_.size(); ++dof) {
    if (shifted_[dof] == 0 || system_.is_prescribed(dof)) continue;
    const int part = parts_.of[dof];
    raise(dof, std::min(shifted_[dof] / (rtol * std::max(trial_forces_[dof], least[part])),
                        travel[part]));
  }
}

void ErrorEstimator::archive(const Archive& archive) {
  archive.vector("noise", noise_);
  archive.vector("peak_forces", peak_forces_);
  tolerance_.archive(archive.section("tolerance"));
}

}  // namespace suci
