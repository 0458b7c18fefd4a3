#include "python/run.hpp"

#include <algorithm>
#include <chrono>

#include "suci/internal/laws.hpp"

namespace suci::python {
namespace {

bool are_alike(const std::vector<Vector>& first, const std::vector<Vector>& second) {
  return std::equal(first.begin(), first.end(), second.begin(), second.end(),
                    [](const Vector& a, const Vector& b) {
                      return a.size() == b.size() && a.isApprox(b, 1e-12);
                    });
}

}  // namespace

Run::Run(Model model, const Options& options, OutputOptions output)
    : integrator(std::move(model), options),
      recorder(
          integrator, output,
          [this](const Recorder::Row& row) { rows.insert(rows.end(), row.begin(), row.end()); }),
      dofs(std::move(output.dofs)) {}

void Run::start_recording(bool dense) {
  records_ = true;
  is_dense_ = dense;
  recorder.start();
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

// In the middle of the step, since a function may jump at its ends.
void Run::audit(double from) {
  ++steps_;
  const bool is_power_of_two = (steps_ & (steps_ - 1)) == 0;
  if (further_audits == Audits::none || (further_audits == Audits::ever_rarer && !is_power_of_two))
    return;
  integrator.interpolate((from + integrator.state().t) / 2, sample_);
  integrator.model().source->audit(sample_, {});
}

bool Run::step() {
  if (is_over()) return false;
  const double from = integrator.state().t;
  if (probe && !are_alike(probe(integrator.state()), probed)) note_changed_forces(integrator);
  StepResult result = integrator.step();
  failure = result.failure;
  const State& state = integrator.state();
  for (const std::size_t event : result.events) {
    occurrences.push_back({event, state.t, state.u(dofs), state.v(dofs)});
    const bool is_last = event < stops_at.size() && stops_at[event] > 0 && --stops_at[event] == 0;
    is_stopped = is_stopped || is_last || integrator.model().events[event].stop;
  }
  is_partial = result.partial = result.partial && !is_stopped;
  if (result && records_) recorder.after_step(result);
  if (result && is_dense_) keep_span(from);
  if (result) audit(from);
  if (result && probe) probed = probe(state);
  if (result && commit) commit(state);
  if (is_over() && records_) recorder.finish();
  return static_cast<bool>(result);
}

bool Run::run_for(double seconds) {
  const auto until = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
  while (step() && std::chrono::steady_clock::now() < until) {
  }
  return !is_over();
}

}  // namespace suci::python
