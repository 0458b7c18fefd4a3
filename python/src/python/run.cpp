#include "python/run.hpp"

#include <algorithm>

#include "suci/internal/laws.hpp"
#include "suci/internal/moved_model.hpp"
#include "suci/internal/stopwatch.hpp"

namespace suci::python {
namespace {

bool are_alike(const std::vector<Vector>& first, const std::vector<Vector>& second) {
  return std::equal(first.begin(), first.end(), second.begin(), second.end(),
                    [](const Vector& a, const Vector& b) {
                      return a.size() == b.size() && a.isApprox(b, 1e-12);
                    });
}

}  // namespace

Run::Run(Model model, const Settings& settings, std::shared_ptr<RunCheck> check)
    : simulation(moved(model), settings, std::move(check)), dofs(settings.output.dofs) {
  simulation.on_row = [this](const Recorder::Row& row) {
    rows.insert(rows.end(), row.begin(), row.end());
  };
  simulation.on_step = [this](const StepResult& step) { observe(step); };
}

// Just short of the end, since the state there may be one that an event's action has changed.
void Run::keep_span(double from) {
  const double to = integrator.state().t;
  if (to <= from) return;
  spans.insert(spans.end(), {from, to});
  for (const double t : {from, std::nextafter(to, from)}) {
    integrator.interpolate(t, sample_);
    for (const Vector* values : {&sample_.u, &sample_.v, &sample_.a}) {
      for (const Index dof : dofs) spans.push_back((*values)[dof]);
    }
  }
}

void Run::observe(const StepResult& step) {
  const State& state = integrator.state();
  for (const std::size_t event : step.events)
    occurrences.push_back({event, state.t, state.u(dofs), state.v(dofs)});
  is_partial = step.partial;
  if (log) log->after_step(integrator, step);
  if (is_dense) keep_span(from_);
  if (probe) probed = probe(state);
  if (commit) commit(state);
}

bool Run::step() {
  if (simulation.is_over()) return false;
  from_ = integrator.state().t;
  if (probe && !are_alike(probe(integrator.state()), probed)) note_changed_forces(integrator);
  const bool has_stepped = simulation.step();
  if (!simulation.is_over()) return true;
  simulation.recorder().finish();
  simulation.conclude();
  return has_stepped;
}

bool Run::run_for(double seconds) {
  const Stopwatch clock;
  while (step() && clock.seconds() < seconds) continue;
  return !simulation.is_over();
}

}  // namespace suci::python
