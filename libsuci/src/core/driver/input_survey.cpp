#include "core/driver/input_survey.hpp"

#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

constexpr double probes_a_run = 4096;
// A step has about as many stages.
constexpr int fewest_probes = 6;
constexpr double noticeable_share = 1e-3;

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

InputSurvey::InputSurvey(System& system, double t_end)
    : system_(system), probe_(system.given_state()) {
  const Model& model = system.model();
  const auto signals = static_cast<double>(model.loads.size() + 3 * model.imposed.size());
  const double probes = std::clamp(4e6 / (signals + 1), 64.0, probes_a_run);
  signal_probes_ = probes / t_end;
  force_probes_ = std::min(4e6 / static_cast<double>(system.size()), probes_a_run) / t_end;
  const auto survey = [&](const Signal& signal) {
    peaks_.push_back(
        peak_of(signal, t_end, signal.piecewise_linear ? 1 : static_cast<int>(probes)));
  };
  for (const Load& load : model.loads) survey(load.signal);
  for (const ImposedMotion& motion : model.imposed) survey(motion.u);
  weights_ = irregular_weights(system.size());
}

bool InputSurvey::forces_follow_polynomial(const DenseOutput& motion, int probes) {
  Vector& force = system_.scratch();
  const auto along_motion = [&](double t) {
    motion.at(t, probe_);
    force.setZero();
    system_.forces().setting().t = t;
    system_.forces().add_force(probe_.v.data(), probe_.u.data(), system_.history(), force.data());
    return weights_.dot(force);
  };
  return polynomial_misfit(along_motion, motion.from(), motion.to(), probes)
      .is_within(noticeable_share);
}

bool InputSurvey::finds_missed_input(const DenseOutput& motion, double error) {
  const double dt = motion.to() - motion.from();
  bool missed = false;
  if (const int probes = static_cast<int>(dt * signal_probes_); probes >= fewest_probes) {
    system_.for_each_signal([&](PiecewiseSignal& signal) {
      const auto value = [&](double t) { return signal.value(t); };
      missed = missed || !(signal.signal().piecewise_linear ||
                           polynomial_misfit(value, motion.from(), motion.to(), probes)
                               .is_within(noticeable_share));
    });
  }
  // A law of sums, products and sines needs a look only while nothing else limits the step.
  const ForceSet& forces = system_.forces();
  if (missed || forces.empty() || (!forces.may_peak() && error > 1e-3)) return missed;
  const int probes = static_cast<int>(dt * force_probes_);
  return probes >= fewest_probes && !forces_follow_polynomial(motion, probes);
}

}  // namespace suci
