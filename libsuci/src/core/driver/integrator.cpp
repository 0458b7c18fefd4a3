#include "suci/integrator.hpp"

#include <utility>

#include "core/driver/driver.hpp"
#include "suci/internal/cpu.hpp"

namespace suci {

class Integrator::Implementation : public Driver {
 public:
  using Driver::Driver;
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

bool Integrator::done() const { return implementation_->done(); }
const State& Integrator::state() const { return implementation_->state(); }
const Vector& Integrator::history() const { return implementation_->system().history(); }
const Model& Integrator::model() const { return implementation_->system().model(); }
const Statistics& Integrator::statistics() const { return implementation_->statistics(); }
std::string Integrator::solver_name() const { return implementation_->solver_name(); }

void Integrator::interpolate(double t, State& result) const {
  const FlushSubnormals flush;
  implementation_->interpolate(t, result);
}

void Integrator::reactions(const State& state, Vector& result) {
  System& system = implementation_->system();
  for (const Vector* values : {&state.u, &state.v, &state.a}) {
    require(values->size() == system.size(), "reactions: the state is not this model's");
  }
  result.resize(system.size());
  const FreeSwitches free(system.forces());
  system.set_time(state.t);
  system.imbalance(values_of(state), result);
}

Energy Integrator::energy(const State& state) const {
  Implementation& self = *implementation_;
  require(self.energy().has_value(), "energy: set Options::energy to keep the account");
  require(state.u.size() == self.system().size() && state.v.size() == self.system().size(),
          "energy: the state is not this model's");
  return self.energy()->at(state, state.t == self.state().t);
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
    require(state().t >= 0 && state().t <= implementation_->options().t_end, "the saved time ",
            state().t, " lies outside this run, which ends at ", implementation_->options().t_end);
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
