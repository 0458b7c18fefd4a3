#include "core/judges/input_survey.hpp"

#include "core/scheme/kernels.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

constexpr double probes_a_run = 4096;
// A large model gets fewer, to stay within so many evaluations of a signal or a DOF.
constexpr double most_evaluations = 4e6;
constexpr double fewest_probes_a_run = 64;
// A step has about as many stages.
constexpr int fewest_probes = 6;
constexpr double noticeable_share = 1e-3;
// Below this error, the motion itself does not keep the steps short.
constexpr double idle_error = 1e-3;
// For costly functions, in such a step, and in one that has no error at all.
constexpr int probes_while_idle = 16;
constexpr int probes_at_rest = 128;

InputSurvey::Peak peak_of(const Signal& signal, double t_end, int probes) {
  std::vector<double> times;
  for (int k = 0; k <= probes; ++k) times.push_back(t_end * k / probes);
  for (const std::vector<double>* ends : {&signal.breakpoints, &signal.kinks}) {
    for (std::size_t k = 1; k < ends->size(); ++k) {
      const double middle = ((*ends)[k - 1] + (*ends)[k]) / 2;
      if (middle > 0 && middle < t_end) times.push_back(middle);
    }
  }
  std::sort(times.begin(), times.end());
  double size = 0;
  double top = 0;  // The largest value that is not exceeded by the next.
  double slope = 0;
  try {
    double last = signal.value(0);
    for (std::size_t k = 1; k < times.size(); ++k) {
      const double value = signal.value(times[k]);
      if (!std::isfinite(value)) continue;
      if (std::abs(value) <= std::abs(last)) top = std::fmax(top, std::abs(last));
      size = std::max(size, std::abs(value));
      slope = std::fmax(slope,
                        std::abs(value - std::exchange(last, value)) / (times[k] - times[k - 1]));
    }
  } catch (const std::exception&) {
    // An event may end the run before this time, or prepare the signal for it.
  }
  return {size, slope > 0 && top == size ? size / slope : HUGE_VAL};
}

}  // namespace

InputSurvey::InputSurvey(const System& system, Context& context, double t_end)
    : system_(system),
      context_(context),
      is_costly_(source_traits(system.model()).is_costly),
      probe_(system.given_state()) {
  const Model& model = system.model();
  const auto signals = static_cast<double>(model.loads.size() + 3 * model.imposed.size());
  const double probes =
      std::clamp(most_evaluations / (signals + 1), fewest_probes_a_run, probes_a_run);
  signal_probes_ = probes / t_end;
  force_probes_ =
      std::min(most_evaluations / static_cast<double>(system.size()), probes_a_run) / t_end;
  const auto survey = [&](const Signal& signal) {
    if (is_costly_ && !signal.piecewise_linear) return peaks_.push_back({});
    peaks_.push_back(
        peak_of(signal, t_end, signal.piecewise_linear ? 1 : static_cast<int>(probes)));
  };
  for (const Load& load : model.loads) survey(load.signal);
  for (const ImposedMotion& motion : model.imposed) survey(motion.u);
  weights_ = irregular_weights(system.size());
}

bool InputSurvey::forces_follow_polynomial(const DenseOutput& motion, const Vector& tolerance,
                                           int probes) {
  Vector& force = context_.scratch;
  const auto masses = system_.mass_diagonal().array();
  accelerations_.clear();
  const auto along_motion = [&](double t) {
    motion.at(t, probe_);
    force.setZero();
    system_.forces().add_force(context_.laws.at(t), probe_.v.data(), probe_.u.data(), force.data());
    accelerations_.push_back(
        (weights_.array() * force.array() / (masses * tolerance.array())).sum());
    return weights_.dot(force);
  };
  if (polynomial_misfit(along_motion, motion.from(), motion.to(), probes)
          .is_within(noticeable_share))
    return true;
  // Noise or a high power of the time fits at no step, but its misfit may be unable to move
  // anything.
  if (!is_all_finite(static_cast<Index>(accelerations_.size()), accelerations_.data()))
    return false;
  auto next = accelerations_.begin();
  const Misfit in_tolerances =
      polynomial_misfit([&](double) { return *next++; }, motion.from(), motion.to(), probes);
  return in_tolerances.distance * std::pow(motion.to() - motion.from(), 2) < idle_error;
}

int InputSurvey::probes_for(double dt, double rate, double error) const {
  if (!is_costly_) return static_cast<int>(dt * rate);
  return error == 0 ? probes_at_rest : (error < idle_error ? probes_while_idle : 0);
}

// The stages see only g'', and the projection would hide what they missed.
double InputSurvey::constraint_error(const DenseOutput& motion, const Vector& tolerance,
                                     double error) {
  const MeasureSet& measures = system_.measures();
  if (measures.constraints() == 0) return 0;
  const double dt = motion.to() - motion.from();
  // An odd number, since all are probed in the middle.
  const int probes = (measures.may_move() ? probes_for(dt, force_probes_, error) : 0) | 1;
  double worst = 0;
  for (int probe = 0; probe < probes; ++probe) {
    motion.at(motion.from() + dt * (probe + 0.5) / probes, probe_);
    measures.measure_constraints({values_of(probe_), probe_.t, probe_.t}, dt, probe != probes / 2,
                                 context_.measured);
    for (Index row = measures.strains(); row < measures.size(); ++row) {
      double allowed = 0;
      measures.for_row(row, [&](int k, int dof) {
        allowed += std::abs(context_.measured.entries[k]) * tolerance[dof];
      });
      if (allowed > 0) worst = std::fmax(worst, std::abs(context_.measured.values[row]) / allowed);
    }
  }
  return worst;
}

bool InputSurvey::finds_missed_input(const DenseOutput& motion, const Vector& tolerance,
                                     double error) {
  const double dt = motion.to() - motion.from();
  bool missed = false;
  if (const int probes = probes_for(dt, signal_probes_, error); probes >= fewest_probes) {
    context_.inputs.for_each_signal([&](PiecewiseSignal& signal) {
      const auto value = [&](double t) { return signal.value(t); };
      missed = missed || !(signal.signal().piecewise_linear ||
                           polynomial_misfit(value, motion.from(), motion.to(), probes)
                               .is_within(noticeable_share));
    });
  }
  // A law of sums, products and sines needs a look only while nothing else limits the step.
  const ForceSet& forces = system_.forces();
  if (missed || forces.empty() || (!forces.may_peak() && error > idle_error)) return missed;
  const int probes = probes_for(dt, force_probes_, error);
  return probes >= fewest_probes && !forces_follow_polynomial(motion, tolerance, probes);
}

}  // namespace suci
