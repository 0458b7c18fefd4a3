#include "cli/study/trial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cli/option_flags.hpp"
#include "cli/progress.hpp"

namespace suci::cli {
namespace {

constexpr std::size_t most_dofs_sampled = 100;
constexpr std::size_t most_samples = 4096;
constexpr int most_halvings = 10;

class ErrorSum {
 public:
  void add(const double* computed, const double* expected, std::size_t count) {
    for (std::size_t k = 0; k < count; ++k) {
      wrong_[k % 3] += (computed[k] - expected[k]) * (computed[k] - expected[k]);
      size_[k % 3] += expected[k] * expected[k];
    }
  }
  Errors result() const {
    Errors errors{};
    for (std::size_t k = 0; k < 3; ++k)
      errors[k] = std::sqrt(size_[k] > 0 ? wrong_[k] / size_[k] : wrong_[k]);
    return errors;
  }

 private:
  Errors wrong_{};
  Errors size_{};
};

}  // namespace

Samples::Samples(const std::vector<Index>& all_dofs) {
  const std::size_t count = std::min(all_dofs.size(), most_dofs_sampled);
  for (std::size_t k = 1; k <= count; ++k)
    dofs.push_back(all_dofs[k * all_dofs.size() / count - 1]);
}

void Samples::offer(double t, const double* u, const double* v, const double* a) {
  if (offered++ % stride != 0) return;
  const std::size_t width = 3 * dofs.size();
  if (times.size() == most_samples) {
    for (std::size_t k = 1; k < most_samples / 2; ++k) {
      times[k] = times[2 * k];
      std::copy_n(&values[2 * k * width], width, &values[k * width]);
    }
    times.resize(most_samples / 2);
    values.resize(times.size() * width);
    stride *= 2;
  }
  times.push_back(t);
  for (const Index dof : dofs) values.insert(values.end(), {u[dof], v[dof], a[dof]});
}

void run_to_end(Simulation& simulation, Trial& trial) {
  const Integrator& integrator = simulation.integrator();
  simulation.on_step = [&](const StepResult& step) {
    const State& state = integrator.state();
    if (!step.partial) trial.samples.offer(state.t, state.u.data(), state.v.data(), state.a.data());
  };
  simulation.run();
  trial.statistics = integrator.statistics();
}

Trial run_trial(const Model& model, Options options, const std::vector<Index>& dofs) {
  Trial trial{Samples(dofs)};
  options.subdivide = false;
  const Stopwatch clock;
  try {
    Simulation simulation(model, {options, without_rows({})});
    run_to_end(simulation, trial);
  } catch (const IntegrationError& error) {
    trial.failure = error.diagnostic().text(flag_terms());
  }
  trial.seconds = clock.seconds();
  return trial;
}

Reference::Reference(const Model& model, const Options& options,
                     const std::function<void(State&)>& exact,
                     const std::vector<const Trial*>& trials) {
  std::vector<std::int64_t> step_counts;
  for (const Trial* trial : trials) {
    if (!trial->failure.empty()) continue;
    dofs_ = trial->samples.dofs;
    times_.insert(times_.end(), trial->samples.times.begin(), trial->samples.times.end());
    step_counts.push_back(trial->statistics.steps);
  }
  if (times_.empty())
    throw IntegrationError("every run failed; the first: " + trials.front()->failure);
  std::sort(times_.begin(), times_.end());
  times_.erase(std::unique(times_.begin(), times_.end()), times_.end());

  if (exact) {
    State state;
    for (const double t : times_) {
      state.t = t;
      exact(state);
      append(state);
    }
    own_errors_.fill(1e-16);
    description_ = "the model's exact solution";
    return;
  }

  Options fine = options;
  fine.method = {};
  fine.method.name = "suci6";
  fine.rtol = fine.atol = fine.dt_min = std::nullopt;
  fine.newton_tolerance.reset();
  // Where a trial's step is a multiple of this one, no interpolation enters its error.
  fine.dt = options.dt.value_or(options.t_end);
  while (*fine.dt > options.t_end / static_cast<double>(
                                        *std::min_element(step_counts.begin(), step_counts.end())))
    *fine.dt /= 2;
  own_errors_.fill(HUGE_VAL);
  std::vector<double> coarser;
  for (int halving = 0; halving < most_halvings; ++halving, *fine.dt /= 2) {
    coarser = values_;
    if (!compute(model, fine)) continue;
    if (coarser.empty()) continue;
    ErrorSum change;
    change.add(coarser.data(), values_.data(), std::min(coarser.size(), values_.size()));
    const double before = own_errors_[0];
    own_errors_ = change.result();
    description_ = fmt::format(
        "suci6 at dt = {:.4g}, which differs by {:.1e} in u from a run at twice that step",
        *fine.dt, own_errors_[0]);
    const bool resolved = std::all_of(trials.begin(), trials.end(), [this](const Trial* trial) {
      return !trial->failure.empty() || resolves(errors(*trial)[0]);
    });
    if (resolved || own_errors_[0] < 1e-13 ||
        (own_errors_[0] < 1e-6 && own_errors_[0] > before / 2))
      break;
  }
  if (description_.empty() || values_.empty())
    throw IntegrationError("no reference solution could be computed");
}

void Reference::append(const State& state) {
  for (const Index dof : dofs_) {
    for (const Vector* values : {&state.u, &state.v, &state.a})
      values_.push_back(values->size() > 0 ? (*values)[dof] : NAN);
  }
}

bool Reference::compute(const Model& model, const Options& options) {
  values_.clear();
  Integrator integrator(model, options);
  State between;
  for (const double t : times_) {
    // A time a hair beyond a step's end is that end: across a jump, the next step would differ.
    while (integrator.state().t < t - 1e-9 * *options.dt && !integrator.done()) {
      if (integrator.step()) continue;
      values_.clear();
      return false;
    }
    if (integrator.state().t < t - 1e-9 * *options.dt) break;  // An event stopped the run.
    integrator.interpolate(std::min(t, integrator.state().t), between);
    append(between);
  }
  return true;
}

Errors Reference::errors(const Trial& trial) const {
  if (!trial.failure.empty()) return {NAN, NAN, NAN};
  const std::size_t width = 3 * dofs_.size();
  ErrorSum sum;
  for (std::size_t k = 0; k < trial.samples.times.size(); ++k) {
    const std::size_t place =
        std::lower_bound(times_.begin(), times_.end(), trial.samples.times[k]) - times_.begin();
    if ((place + 1) * width <= values_.size())
      sum.add(&trial.samples.values[k * width], &values_[place * width], width);
  }
  return sum.result();
}

}  // namespace suci::cli
