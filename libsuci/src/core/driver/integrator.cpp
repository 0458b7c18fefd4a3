#include "suci/integrator.hpp"

#include <utility>

#include "core/driver/error_estimator.hpp"
#include "core/driver/event_locator.hpp"
#include "core/driver/step_planner.hpp"
#include "core/scheme/dense_output.hpp"
#include "core/solver/consistency.hpp"
#include "suci/internal/cpu.hpp"
#include "suci/internal/settings.hpp"

namespace suci {
namespace {

// A step is taken again so that it ends this share beyond an event. The dense output does the rest,
// as it does for an event so near the start that a real step would be a sliver.
constexpr double event_overshoot = 1e-5;
constexpr double event_sliver = 1e-3;

const Options& validated(const Options& options) {
  validate(options);
  return options;
}

}  // namespace

class Integrator::Implementation {
 public:
  Implementation(Model model, const Options& given)
      : options(validated(given)),
        system(std::move(model), options.t_end),
        stepper(system, options, statistics),
        current(consistent_start(system, options.dt.value_or(1e-3 * options.t_end),
                                 options.static_start)),
        previous(current),
        trial_(current),
        locator_(system.model().events, current) {
    double dt = options.dt.value_or(0);
    if (is_adaptive(options)) {
      require(stepper.embedded_order() > 0, options.method.name,
              " has no error estimate: give it a fixed dt, or use suci2 to suci6");
      estimator_.emplace(system, options);
      if (!options.dt) dt = estimator_->first_step(current, stepper.embedded_order());
    }
    planner_.emplace(system, options, dt, stepper.embedded_order());
    if (options.energy) energy.emplace(system, current);
  }

  // Throws IntegrationError, and then has changed no state that the caller can see.
  StepResult step() {
    if (statistics.steps >= options.max_steps) {
      throw failure(text("the limit of ", options.max_steps, " steps (max_steps) is reached"));
    }
    PlannedStep plan = planner_->plan(current.t);
    if (!(plan.end > current.t)) throw failure("the step is too short to advance the time");
    State& start = starting_state(plan);
    for (;; plan = planner_->plan(current.t)) {
      std::optional<double> event_time;
      if (!attempt_until_event(start, plan, event_time)) {
        if (stepper.is_direct() || !planner_->retreat(plan)) throw failure(stepper.failure());
      } else if (const double error = estimate_error(start); error <= 1) {
        return accept(start, plan, error, event_time);
      } else if (!planner_->reject(plan, error)) {
        throw failure(text("the tolerance needs a step below ", plan.dt, " (dt_min), worst at DOF ",
                           estimator_->worst_dof() + 1));
      }
      ++statistics.rejected_steps;
    }
  }

  void archive(const Archive& archive) {
    for (const auto& [name, state] : {std::pair{"state", &current}, {"previous", &previous}}) {
      const Archive section = archive.section(name);
      section.number("t", state->t);
      section.vector("u", state->u);
      section.vector("v", state->v);
      section.vector("a", state->a);
    }
    archive.vector("history", system.history());
    archive.number("stopped", stopped);
    archive.number("after_event", after_event);
    archive.number("has_previous", has_previous_);
    stepper.archive(archive);
    planner_->archive(archive.section("planner"));
    locator_.archive(archive.section("events"));
    if (energy) energy->archive(archive.section("energy"));
    // Last, so that the factorization just restored is not counted.
    const Archive counts = archive.section("statistics");
    for (const auto& [name, member] : statistics_fields) counts.number(name, statistics.*member);
    if (archive.is_loading()) before_event = current;
  }

  Options options;
  Statistics statistics;
  System system;
  Stepper stepper;
  State current;
  State previous;
  State before_event;  // The end of the last step, if events then changed the state.
  bool after_event = false;
  bool stopped = false;
  std::optional<EnergyAccount> energy;

 private:
  IntegrationError failure(const std::string& cause) const {
    return IntegrationError{text("at t = ", current.t, ", ", cause)};
  }

  State& starting_state(const PlannedStep& plan) {
    system.enter_step(current.t, plan.end);
    if (!system.step_starts_with_jump() && !after_event) return current;
    restarted_ = current;
    system.set_time(current.t);
    make_consistent(system, restarted_);
    return restarted_;
  }

  // Tries the planned step, and shortens it until any event lies at its very end.
  bool attempt_until_event(const State& start, PlannedStep& plan,
                           std::optional<double>& event_time) {
    const bool joined = has_previous_ && &start == &current;
    for (;;) {
      system.enter_step(start.t, plan.end);
      if (!stepper.attempt(joined ? &previous : nullptr, start, plan.dt, trial_,
                           energy ? &*energy : nullptr)) {
        return false;
      }
      trial_.t = plan.end;
      event_time = locator_.find(start, trial_);
      if (!event_time) return true;
      const double fraction = (*event_time - start.t) / (plan.end - start.t);
      if (fraction > 1 - 2 * event_overshoot || fraction < event_sliver) return true;
      const double end = start.t + (*event_time - start.t) * (1 + event_overshoot);
      if (end >= plan.end) return true;
      plan = {end - start.t, end, !estimator_};
    }
  }

  double estimate_error(const State& start) {
    return estimator_ ? estimator_->estimate(stepper, start, trial_) : 0;
  }

  // Moves the trial state to the event, and applies the actions.
  void apply_events(const State& start, double t) {
    if (const Event* event = locator_.accumulating(t, planner_->dt())) {
      throw failure(
          text("the event '", event->name, "' repeats ever faster, as when a bouncing ",
               "mass comes to rest; end the run earlier, or model the contact by a spring"));
    }
    State reached = trial_;
    if (trial_.t - t > time_tolerance(t, trial_.t - start.t))
      suci::interpolate(start, trial_, t, reached);
    trial_ = reached;
    for (const std::size_t index : locator_.crossed()) {
      const Event& event = system.model().events[index];
      if (event.action) event.action(trial_.t, trial_.u, trial_.v);
      require(trial_.u.size() == system.size() && trial_.v.size() == system.size(), "the event '",
              event.name, "' changed the size of the state");
    }
    system.set_time(trial_.t);
    make_consistent(system, trial_);
    before_event = std::move(reached);
  }

  StepResult accept(State& start, const PlannedStep& plan, double error,
                    std::optional<double> event_time) {
    if (event_time) apply_events(start, *event_time);
    const State& reached = event_time ? before_event : trial_;
    system.forces().next_history(reached.v.data(), reached.u.data(), system.history(), history_);
    locator_.accept(trial_);
    system.history().swap(history_);
    stepper.accept();
    if (planner_->is_subdividing() && !plan.partial) ++statistics.subdivided_steps;
    planner_->accept(plan, error);
    if (energy) {
      if (&start != &current) energy->add_jump(current, start);
      energy->accept(start.t);
      if (event_time) energy->truncate(reached.t);
      if (event_time) energy->add_jump(reached, trial_);
    }
    std::swap(previous, start);
    std::swap(current, trial_);
    has_previous_ = true;
    after_event = event_time.has_value();
    ++statistics.steps;

    StepResult result{{}, plan.partial && !event_time, locator_.crossed()};
    for (const std::size_t index : result.events) {
      stopped = stopped || system.model().events[index].stop;
      ++statistics.events;
    }
    return result;
  }

  State trial_;
  State restarted_;  // The current state, made consistent again after a jump.
  bool has_previous_ = false;
  Vector history_;
  EventLocator locator_;
  std::optional<ErrorEstimator> estimator_;
  std::optional<StepPlanner> planner_;
};

Integrator::Integrator(Model model, const Options& options)
    : implementation_(std::make_unique<Implementation>(std::move(model), options)) {}
Integrator::Integrator(Integrator&&) noexcept = default;
Integrator& Integrator::operator=(Integrator&&) noexcept = default;
Integrator::~Integrator() = default;

StepResult Integrator::step() {
  require(!done(), "step: the run has ended, at t = ", state().t);
  const FlushSubnormals flush;
  try {
    return implementation_->step();
  } catch (const IntegrationError& error) {
    return {error.what(), false, {}};
  }
}

bool Integrator::done() const {
  return implementation_->stopped || state().t >= implementation_->options.t_end;
}

const State& Integrator::state() const { return implementation_->current; }
const Vector& Integrator::history() const { return implementation_->system.history(); }
const Model& Integrator::model() const { return implementation_->system.model(); }
const Statistics& Integrator::statistics() const { return implementation_->statistics; }
std::string Integrator::solver_name() const { return implementation_->stepper.solver_name(); }

void Integrator::interpolate(double t, State& result) const {
  const Implementation& self = *implementation_;
  require(t >= self.previous.t && t <= self.current.t, "interpolate: t = ", t,
          " lies outside the last step, from ", self.previous.t, " to ", self.current.t);
  if (t == self.current.t) {
    result = self.current;
    return;
  }
  const FlushSubnormals flush;
  suci::interpolate(self.previous, self.after_event ? self.before_event : self.current, t, result);
}

void Integrator::reactions(const State& state, Vector& result) {
  System& system = implementation_->system;
  for (const Vector* values : {&state.u, &state.v, &state.a}) {
    require(values->size() == system.size(), "reactions: the state is not this model's");
  }
  result.resize(system.size());
  system.set_time(state.t);
  system.imbalance(values_of(state), result);
}

Energy Integrator::energy(const State& state) const {
  const Implementation& self = *implementation_;
  require(self.energy.has_value(), "energy: set Options::energy to keep the account");
  require(state.u.size() == self.system.size() && state.v.size() == self.system.size(),
          "energy: the state is not this model's");
  return self.energy->at(state, state.t == self.current.t);
}

Snapshot Integrator::snapshot() const {
  Snapshot snapshot;
  implementation_->archive(Archive::saving(snapshot));
  return snapshot;
}

void Integrator::restore(const Snapshot& snapshot) {
  const FlushSubnormals flush;
  const Snapshot before = this->snapshot();
  try {
    implementation_->archive(Archive::loading(snapshot));
    require(state().t >= 0 && state().t <= implementation_->options.t_end, "the saved time ",
            state().t, " lies outside this run, which ends at ", implementation_->options.t_end);
  } catch (const InputError&) {
    implementation_->archive(Archive::loading(before));
    throw;
  }
}

Statistics integrate(Model model, const Options& options,
                     const std::function<void(const State&)>& observe) {
  Integrator integrator(std::move(model), options);
  if (observe) observe(integrator.state());
  while (!integrator.done()) {
    const StepResult result = integrator.step();
    if (!result) throw IntegrationError(result.failure);
    if (observe && !result.partial) observe(integrator.state());
  }
  return integrator.statistics();
}

}  // namespace suci
