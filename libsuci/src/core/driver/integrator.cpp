#include "suci/integrator.hpp"

#include <utility>

#include "core/driver/diagnosis.hpp"
#include "core/driver/driver.hpp"
#include "core/driver/migration.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/moved_model.hpp"

namespace suci {

// The driver's vectors have slots for strains and constraints, which users see under their own
// names.
class Integrator::Implementation : public Driver {
 public:
  Implementation(Model& model, const Options& options, const MakeOutsideMethod& make_outside,
                 std::optional<Model> as_given)
      : Driver(moved(model), options, make_outside), given(std::move(as_given)) {
    show_state();
  }

  void show(const State& inner, State& outer) {
    const Index dofs = system().dofs();
    const MeasureSet& measures = system().measures();
    outer.t = inner.t;
    outer.u = inner.u.head(dofs);
    outer.v = inner.v.head(dofs);
    outer.a = inner.a.head(dofs);
    outer.multipliers = inner.a.tail(measures.constraints());
    outer.strains = inner.u.segment(dofs, measures.strains());
    outer.strain_rates = inner.v.segment(dofs, measures.strains());
  }

  void show_state() {
    if (given) show(state(), shown);
  }

  const State& with_slots(const char* caller, const State& outer) {
    const Index dofs = system().dofs();
    const MeasureSet& measures = system().measures();
    require(outer.u.size() == dofs && outer.v.size() == dofs &&
                outer.multipliers.size() == measures.constraints() &&
                outer.strains.size() == measures.strains() &&
                outer.strain_rates.size() == measures.strains(),
            caller, ": the state is not this model's");
    if (!given) return outer;
    spare.t = outer.t;
    for (Vector* values : {&spare.u, &spare.v, &spare.a}) values->setZero(system().size());
    spare.u.head(dofs) = outer.u;
    spare.v.head(dofs) = outer.v;
    if (outer.a.size() == dofs) spare.a.head(dofs) = outer.a;
    spare.a.tail(measures.constraints()) = outer.multipliers;
    spare.u.segment(dofs, measures.strains()) = outer.strains;
    spare.v.segment(dofs, measures.strains()) = outer.strain_rates;
    return spare;
  }

  std::optional<Model> given;  // Only for a mechanism.
  State shown;
  State spare;
};

Driver& Driver::of(const Integrator& integrator) { return *integrator.implementation_; }

void note_changed_forces(Integrator& integrator) { Driver::of(integrator).note_jump(); }

std::optional<double> time_before_jump(const Integrator& integrator) {
  return Driver::of(integrator).time_before_jump();
}

void trace_trials(Integrator& integrator, std::function<void(const TrialReport&)> observe) {
  Driver::of(integrator).on_trial = std::move(observe);
}

void Driver::set_state(Integrator& integrator, double t, const Vector& u, const Vector& v) {
  Integrator::Implementation& self = *integrator.implementation_;
  self.jump_to(self.state_for(t, u, v));
  self.show_state();
}

Integrator Driver::make_integrator(Model model, const Options& options,
                                   const MakeOutsideMethod& make_outside) {
  const OwnFloatingPoint mode;
  std::optional<Model> given;
  if (model.mechanism) given = model;
  const std::shared_ptr<ModelSource> source = model.source;
  try {
    return Integrator(std::make_unique<Integrator::Implementation>(model, options, make_outside,
                                                                   std::move(given)));
  } catch (const IntegrationError& error) {
    throw IntegrationError(with_names(source.get(), error.diagnostic()));
  }
}

Integrator::Integrator(std::unique_ptr<Implementation> implementation)
    : implementation_(std::move(implementation)) {}
Integrator::Integrator(Model model, const Options& options)
    : Integrator(Driver::make_integrator(moved(model), options, {})) {}
Integrator::Integrator(Integrator&&) noexcept = default;
Integrator& Integrator::operator=(Integrator&&) noexcept = default;
Integrator::~Integrator() = default;

StepResult Integrator::step() {
  require(!done(), "step: the run has ended, at t = ", state().t);
  const FlushSubnormals flush;
  try {
    StepResult result = implementation_->step();
    implementation_->show_state();
    return result;
  } catch (const IntegrationError& error) {
    const Diagnostic cause = with_names(model().source.get(), error.diagnostic());
    return {cause.text(), false, {}, cause};
  }
}

bool Integrator::done() const { return implementation_->done(); }
const State& Integrator::state() const {
  return implementation_->given ? implementation_->shown : implementation_->state();
}
const Vector& Integrator::history() const { return implementation_->context().laws.history; }
const Model& Integrator::model() const {
  return implementation_->given ? *implementation_->given : implementation_->system().model();
}
const Statistics& Integrator::statistics() const {
  const OwnFloatingPoint mode;
  return implementation_->statistics();
}
std::string Integrator::solver_name() const { return implementation_->solver_name(); }

void Integrator::interpolate(double t, State& result) const {
  const FlushSubnormals flush;
  Implementation& self = *implementation_;
  self.interpolate(t, self.given ? self.spare : result);
  if (self.given) self.show(self.spare, result);
}

void Integrator::reactions(const State& state, Vector& result) {
  const OwnFloatingPoint mode;
  const System& system = implementation_->system();
  Context& context = implementation_->context();
  require(state.a.size() == system.dofs(), "reactions: the state is not this model's");
  const State& inner = implementation_->with_slots("reactions", state);
  const FreeSwitches free(context.laws);
  context.inputs.set_time(state.t);
  system.imbalance(context, values_of(inner), context.scratch);
  result = context.scratch.head(system.dofs());
}

Energy Integrator::energy(const State& state) const {
  const OwnFloatingPoint mode;
  Implementation& self = *implementation_;
  require(self.energy().has_value(), "energy: set Options::energy to keep the account");
  return self.energy()->at(self.with_slots("energy", state), state.t == self.state().t);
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
    implementation_->archive(Archive::loading(migrated(snapshot)));
    implementation_->show_state();
    require(state().t >= 0 && state().t <= implementation_->options().t_end, "the saved time ",
            state().t, " lies outside this run, which ends at ", implementation_->options().t_end);
  } catch (const InputError&) {
    implementation_->archive(Archive::loading(before));
    implementation_->show_state();
    throw;
  }
}

Statistics integrate(Model model, const Options& options,
                     const std::function<void(const State&)>& observe) {
  Integrator integrator(moved(model), options);
  if (observe) observe(integrator.state());
  while (!integrator.done()) {
    const StepResult result = integrator.step();
    if (!result) throw IntegrationError(result.cause);
    if (observe && !result.partial) observe(integrator.state());
  }
  return integrator.statistics();
}

}  // namespace suci
