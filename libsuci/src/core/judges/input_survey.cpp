#include "core/judges/input_survey.hpp"

#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

// A function hides something from a step if it misses a polynomial of degree 6 by this share of its
// change. A sine does so at 1.3 steps a period. A fixed step is the user's choice, so it gives way
// only to a pulse, and not to a kink, which misses by a few per cent.
constexpr double noticeable_share = 1e-3;
constexpr double pulse_share = 0.1;
constexpr double shortening = 0.25;  // Nothing is known of the right step.
// Of the run. A strain that kinks fits at no step.
constexpr double shortest_for_strains = 1e-7;
// A run is short if it lasts under a tenth of a period, and is not long by the clock either.
constexpr double short_angle = 0.6;
constexpr double short_span = 1;
constexpr double stiffness_probe = 1e-7;  // Of u: the square root of its rounding.

}  // namespace

InputSurvey::InputSurvey(const System& system, Context& context, Rounding& rounding,
                         const ErrorControl* errors, const Options& options, const State& start)
    : system_(system),
      context_(context),
      rounding_(rounding),
      errors_(errors),
      may_shorten_(errors != nullptr || options.subdivide),
      is_costly_(source_traits(system.model()).is_costly),
      dt_min_(options.dt_min.value_or(0)),
      noticeable_share_(errors != nullptr ? noticeable_share : pulse_share),
      signal_looks_(system,
                    affordable_looks(errors != nullptr ? many_looks : few_looks,
                                     static_cast<double>(1 + system.model().loads.size() +
                                                         3 * system.model().imposed.size()))),
      force_looks_(system, affordable_looks(errors != nullptr ? many_looks : few_looks,
                                            static_cast<double>(system.size()))) {
  if (!is_costly_ || !is_short_run(start)) return;
  signal_looks_.drop_even_looks();
  force_looks_.drop_even_looks();
}

// As in a controller's loop, which solves for a few milliseconds at a time.
bool InputSurvey::is_short_run(const State& start) {
  const double span = system_.t_end();
  if (span > short_span) return false;
  const double size =
      (start.u.cwiseAbs() + span * (start.v.cwiseAbs() + span * start.a.cwiseAbs())).maxCoeff();
  Vector shift = stiffness_probe * (size > 0 ? size : 1) * irregular_weights(system_.size());
  system_.clear_prescribed(shift.data());
  Vector force = Vector::Zero(system_.size());
  for (const Vector& u : {start.u, Vector(start.u + shift)}) {
    force = -force;
    system_.add_internal_force(context_.setting(), start.v.data(), u.data(), force.data());
  }
  const double squared_omega =
      std::abs(shift.dot(force)) / system_.mass_diagonal().dot(shift.cwiseAbs2());
  return squared_omega > 0 && std::sqrt(squared_omega) * span < short_angle;
}

bool InputSurvey::misses_signal(const DenseOutput& motion, int least) {
  const std::vector<double>* times = nullptr;
  bool misses = false;
  context_.inputs.for_each_signal([&](PiecewiseSignal& signal) {
    if (misses || signal.signal().piecewise_linear) return;
    if (times == nullptr) times = &signal_looks_.within(motion.from(), motion.to(), least);
    const auto value = [&](double t) { return signal.value(t); };
    misses =
        !times->empty() &&
        !polynomial_misfit(value, motion.from(), motion.to(), *times).is_within(noticeable_share_);
  });
  return misses;
}

// A fit costs seven more calls, which a step is spared if its motion obeys the equations at each
// look.
bool InputSurvey::is_balanced(const Trial& trial, const std::vector<double>& times) {
  if (system_.measures().size() > 0) return false;
  const auto in_tolerances = [&](const auto& accelerations) {
    return (accelerations.array().abs() / errors_->allowed().array()).maxCoeff();
  };
  const double bearable =
      noticeable_share_ * std::max(in_tolerances(trial.start.a), in_tolerances(trial.end.a));
  const bool balances = std::all_of(times.begin(), times.end(), [&](double t) {
    trial.motion.at(t, probe_);
    context_.inputs.set_time(t);
    system_.residual(context_, values_of(probe_), context_.scratch);
    return context_.scratch.allFinite() &&
           in_tolerances((context_.scratch.array() != 0)
                             .select(context_.scratch.cwiseQuotient(system_.mass_diagonal()), 0)) <=
               bearable;
  });
  context_.inputs.set_time(trial.end.t);
  return balances;
}

bool InputSurvey::misses_force(const Trial& trial, int least) {
  const ForceSet& forces = system_.forces();
  // A law of sums, products and sines needs a look only while nothing else limits the step.
  const bool needs_look = errors_ != nullptr ? forces.may_peak() || errors_->error() < idle_error
                                             : is_costly_ && !forces.is_transparent();
  if (forces.empty() || !needs_look) return false;
  const double from = trial.motion.from();
  const double to = trial.motion.to();
  const std::vector<double>& times = force_looks_.within(from, to, least);
  if (times.empty()) return false;
  if (weights_.size() == 0) weights_ = irregular_weights(system_.size());
  const Vector& allowed =
      errors_ != nullptr ? errors_->allowed() : rounding_.of_displacements(trial.end);
  if (errors_ != nullptr && is_costly_ && least == 0 && is_balanced(trial, times)) return false;
  Vector& force = context_.scratch;
  accelerations_.clear();
  const auto along_motion = [&](double t) {
    trial.motion.at(t, probe_);
    force.setZero();
    forces.add_force(context_.laws.at(t), probe_.v.data(), probe_.u.data(), force.data());
    system_.clear_prescribed(force.data());
    const auto in_tolerances = force.array() / (system_.mass_diagonal().array() * allowed.array());
    accelerations_.push_back(
        (force.array() != 0).select(weights_.array() * in_tolerances, 0).sum());
    return weights_.dot(force);
  };
  if (polynomial_misfit(along_motion, from, to, times).is_within(noticeable_share_)) return false;
  // Noise or a high power of the time fits at no step, but may be unable to move anything.
  if (!is_all_finite(static_cast<Index>(accelerations_.size()), accelerations_.data())) return true;
  auto next = accelerations_.begin();
  const Misfit misfit = polynomial_misfit([&](double) { return *next++; }, from, to, times);
  return misfit.distance * (to - from) * (to - from) > idle_error;
}

// A strain's law finds its switches on the dense output of the strain, which must therefore be
// that of the motion. The distance from a peg, say, turns sharply as a body flies past it.
bool InputSurvey::misses_strain(const Trial& trial) {
  const MeasureSet& measures = system_.measures();
  const std::vector<Index>& support = system_.forces().traits().support;
  const Index dofs = system_.dofs();
  const double dt = trial.plan.dt;
  if (system_.forces().switches() == 0 || measures.strains() == 0 ||
      (!support.empty() && support.back() < dofs) || dt < shortest_for_strains * system_.t_end())
    return false;
  const Vector& rounding = rounding_.of_displacements(trial.end);
  for (const double t : force_looks_.within(trial.start.t, trial.end.t, 1)) {
    trial.motion.at(t, probe_);
    measures.measure_values({values_of(probe_), t, context_.inputs.piece_time()},
                            context_.measured);
    for (Index row = 0; row < measures.strains(); ++row) {
      const double misfit = std::abs(context_.measured.values[row] - probe_.u[dofs + row]);
      double travel = std::abs(trial.end.u[dofs + row] - trial.start.u[dofs + row]) +
                      dt * std::abs(probe_.v[dofs + row]);
      measures.for_row(row, [&](int k, int dof) {
        travel +=
            std::abs(context_.measured.entries[k]) *
            (std::abs(trial.end.u[dof] - trial.start.u[dof]) + dt * std::abs(trial.start.v[dof]));
      });
      if (misfit > noticeable_share * travel + rounding[dofs + row] / noticeable_share) return true;
    }
  }
  return false;
}

Ruling InputSurvey::judge(const Trial& trial) {
  const double shortest = std::max(dt_min_, time_tolerance(trial.plan.end, 0) / shortening);
  if (!may_shorten_ || std::min(trial.plan.dt, longest_step()) <= shortest) return {};
  const int least = errors_ != nullptr ? force_looks_.while_idle(errors_->error()) : 0;
  if (!misses_signal(trial.motion, least) && !misses_force(trial, least) && !misses_strain(trial))
    return {};
  limit_ = std::max(shortening * trial.plan.dt, shortest);
  return {Ruling::Kind::shorten, "survey"};
}

void InputSurvey::accept(const Trial& trial, const Landing& /*landing*/) {
  limit_ = 2 * limit_ < trial.usual_dt ? 2 * limit_ : 0;
}

}  // namespace suci
