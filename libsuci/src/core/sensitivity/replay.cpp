#include "core/sensitivity/replay.hpp"

#include <numeric>

#include "core/driver/driver.hpp"

namespace suci {
namespace {

// Shares of a step. One that ended on a switch now ends beyond it, so that every run meets the
// switch within the same step. What is left of that step is not taken.
constexpr double overshoot = 1e-2;
constexpr double sliver = 3e-2;
// A row must be on the same side of an event in all runs, whose events differ by about 1e-6 t.
constexpr double berth_of_event = 1e-4;
constexpr std::size_t most_probes = 32;
// Over a difference of 1e-7, what Newton leaves must stay below 1e-4.
constexpr double replayed_newton_tolerance = 1e-11;

// A derivative errs in proportion to the step that holds an unseen kink, which is among the short
// ones.
std::vector<double> with_short_steps_split(const std::vector<double>& aims) {
  constexpr std::size_t neighbours = 12;
  constexpr double short_share = 0.2;
  constexpr int parts = 6;
  std::vector<double> steps(aims.size()), finer;
  std::adjacent_difference(aims.begin(), aims.end(), steps.begin());
  for (std::size_t k = 0; k < aims.size(); ++k) {
    const double longest = *std::max_element(steps.data() + k - std::min(k, neighbours),
                                             steps.data() + std::min(k + neighbours, steps.size()));
    for (int part = steps[k] < short_share * longest ? parts - 1 : 0; part >= 0; --part)
      finer.push_back(aims[k] - part * steps[k] / parts);
  }
  return finer;
}

}  // namespace

void StepLog::after_step(const Integrator& integrator, const StepResult& step) {
  Driver& driver = Driver::of(integrator);
  has_unseen_kinks =
      has_unseen_kinks || driver.system().forces().has_unseen_kinks(driver.context().laws);
  const std::int64_t count = driver.counts().switches;
  ends.push_back(
      {integrator.state().t, std::exchange(switches, count) != count, !step.events.empty()});
}

Course::Course(const StepLog& log, const std::vector<double>& times, const Options& logged)
    : options(logged), has_unseen_kinks(log.has_unseen_kinks), row_times(times) {
  options.rtol = options.atol = options.dt_max = options.dt_min = std::nullopt;
  options.newton_tolerance =
      std::min(logged.newton_tolerance.value_or(1), replayed_newton_tolerance);
  options.max_steps = std::numeric_limits<std::int64_t>::max();
  options.subdivide = true;
  options.energy = false;
  const auto& ends = log.ends;
  const std::size_t stride = 1 + ends.size() / most_probes;
  for (std::size_t k = 0; k < ends.size(); ++k) {
    const auto [t, on_switch, on_event] = ends[k];
    const double before = k > 0 ? t - ends[k - 1].t : t;
    const double after = k + 1 < ends.size() ? ends[k + 1].t - t : 0;
    const double aim = on_switch || on_event ? t + std::min(overshoot * before, after / 2) : t;
    if (aim > (aims.empty() ? 0 : aims.back())) aims.push_back(aim);
    if ((ends.size() - 1 - k) % stride == 0) probe_times.push_back(t - before / 2);
    const auto row = std::lower_bound(row_times.begin(), row_times.end(), t);
    if (on_event && row != row_times.end() && *row == t)
      *row += after > 0 ? std::min(berth_of_event * t, after / 50)
                        : -std::min(berth_of_event * t, before / 50);
  }
  if (log.has_unseen_kinks) aims = with_short_steps_split(aims);
  std::sort(row_times.begin(), row_times.end());
  if (!options.quasi_static || !logged.dt)
    options.dt = options.t_end / static_cast<double>(aims.size() + 1);
}

void Course::halve() {
  std::vector<double> finer;
  for (const double aim : aims)
    finer.insert(finer.end(), {((finer.empty() ? 0 : finer.back()) + aim) / 2, aim});
  aims = std::move(finer);
}

Replay replay(const Variant& variant, const Course& course) {
  Replay result;
  OutputOptions output = without_rows(variant.output);
  output.times = course.row_times;
  for (NamedOutput& named : output.named) {
    if (named.has_side_effects) named = {named.name, [](const State&) { return NAN; }};
  }
  const auto width = static_cast<Index>(output.first_energy_column());
  result.rows.setConstant(width, static_cast<Index>(course.row_times.size()), NAN);
  result.probes.resize(variant.model.dofs(), static_cast<Index>(course.probe_times.size()));
  try {
    Model model = variant.model;
    for (Event& event : model.events) event.stop = false;
    Integrator integrator(std::move(model), course.options);
    Driver& driver = Driver::of(integrator);
    driver.trust_steps();
    Index rows = 0;
    Index probes = 0;
    Recorder recorder(integrator, output, [&](const Recorder::Row& row) {
      result.rows.col(rows++) = Vector::Map(row.data(), width);
    });
    recorder.start();
    State sample;
    double from = 0;
    for (const double aim : course.aims) {
      const double least = std::max(aim < course.aims.back() ? sliver * (aim - from) : 0,
                                    4 * time_tolerance(aim, aim - from));
      from = aim;
      while (!integrator.done() && integrator.state().t < aim - least) {
        driver.aim_at(aim);
        const StepResult step = integrator.step();
        if (!step) throw IntegrationError(step.cause);
        recorder.after_step(step);
        for (; probes < result.probes.cols() && course.probe_times[probes] <= integrator.state().t;
             ++probes) {
          integrator.interpolate(course.probe_times[probes], sample);
          result.probes.col(probes) = sample.u;
        }
      }
    }
    result.probes.conservativeResize(Eigen::NoChange, probes);
  } catch (const Error& error) {
    result.failure = error.diagnostic();
  }
  return result;
}

}  // namespace suci
