#include "suci/internal/simulation.hpp"

#include "suci/internal/moved_model.hpp"
#include "suci/internal/stopwatch.hpp"

namespace suci {

std::optional<Verdict> PriorCheck::before(const Model& model, const Settings& settings) {
  if (settings.accuracy || settings.verify.value_or(false))
    return verify_run(model, settings.options, settings.output, settings.accuracy);
  if (settings.verify || !cost_) return {};
  return verify_if_cheap(model, settings.options, settings.output, *cost_);
}

Simulation::Simulation(Model model, Settings settings, std::shared_ptr<RunCheck> check)
    : settings_(std::move(settings)),
      check_(std::move(check)),
      integrator_(checked_start(model)),
      recorder_(integrator_, settings_.output, [this](const Recorder::Row& row) { pass_on(row); }) {
  if (check_) check_->watch(integrator_, recorder_);
}

Simulation::Simulation(Integrator integrator, OutputOptions output)
    : integrator_(std::move(integrator)),
      recorder_(integrator_, std::move(output),
                [this](const Recorder::Row& row) { pass_on(row); }) {}

Integrator Simulation::checked_start(Model& model) {
  const Stopwatch checking;
  if (check_) verdict_ = check_->before(model, settings_);
  if (verdict_) settings_.options = verdict_->options;
  seconds_before_ = checking.seconds();
  return {moved(model), settings_.options};
}

void Simulation::pass_on(const Recorder::Row& row) const {
  if (on_row) on_row(row);
}

bool Simulation::step() {
  if (is_over()) return false;
  StepResult step = integrator_.step();
  if (!step) {
    failure_ = std::move(step.cause);
    return false;
  }
  for (const std::size_t event : step.events) {
    const bool is_last = event < stops_at.size() && stops_at[event] > 0 && --stops_at[event] == 0;
    if (is_last || integrator_.model().events[event].stop) stopping_event_ = event;
  }
  is_stopped_ = stopping_event_.has_value();
  recorder_.after_step(step);
  if (check_) check_->after_step(step);
  if (on_step) on_step(step);
  return true;
}

void Simulation::conclude() {
  if (!integrator_.done() && !stopping_event_) {
    verdict_.reset();
    return;
  }
  if (auto followed = check_ ? check_->finish() : std::nullopt) verdict_ = std::move(followed);
  if (verdict_ && verdict_->missed_goal) {
    failure_ = {Code::accuracy_missed, verdict_->warning.finding};
  } else if (const auto doubts = settings_.strict ? warnings() : std::vector<Diagnostic>();
             !doubts.empty()) {
    failure_ = {
        Code::doubtful_result,
        message("the result is doubtful (", phrase::option("strict"), "): ", doubts[0].finding),
        doubts[0].advice};
  }
}

void Simulation::run() {
  start();
  while (step()) continue;
  recorder_.finish();
  conclude();
  if (failure_) throw IntegrationError(*failure_);
}

const Event* Simulation::stopping_event() const {
  return stopping_event_ ? &integrator_.model().events[*stopping_event_] : nullptr;
}

std::vector<Diagnostic> Simulation::warnings() const {
  std::vector<Diagnostic> found = added_;
  if (verdict_ && !verdict_->warning.finding.empty()) found.push_back(verdict_->warning);
  const bool is_measured = verdict_ && verdict_->error.failure.empty();
  for (const Diagnostic& warning : integrator_.statistics().warning_details) {
    if (!is_measured || warning.code != Code::step_too_long) found.push_back(warning);
  }
  return found;
}

std::optional<double> Simulation::estimated_error() const {
  return verdict_ ? verdict_->error.estimate() : std::nullopt;
}

double Simulation::seconds_checking() const {
  return seconds_before_ + (check_ ? check_->seconds_waited() : 0);
}

}  // namespace suci
