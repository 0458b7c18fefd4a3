#include "suci/internal/host_run.hpp"

#include "core/driver/driver.hpp"
#include "suci/internal/moved_model.hpp"

namespace suci::arkode {
namespace {

// MRIStep's longest tables evolve the fast part about ten times in a step.
constexpr std::size_t most_recent_states = 32;

}  // namespace

HostRun::HostRun(Model model, const Options& options, OutputOptions output,
                 const Attachment& attachment)
    : attachment_(attachment),
      integrator_(attachment.memory != nullptr ? attach(moved(model), options, attachment_)
                                               : Integrator(moved(model), options)),
      dofs_(integrator_.model().dofs()),
      t_end_(options.t_end),
      recorder_(integrator_, without_rows(std::move(output)), nullptr),
      columns_(recorder_.columns()),
      start_(integrator_.snapshot()) {}

bool HostRun::is_now(double t) const {
  return std::abs(t - integrator_.state().t) <=
         2 * time_tolerance(t, std::min(t, Driver::of(integrator_).rounding().dt));
}

int HostRun::advance(double t, bool lands) {
  require(t >= time() || is_now(t), "t = ", t, " lies before the run's time, ", time(),
          "; suci integrates forwards only");
  require(t <= t_end_ + time_tolerance(t_end_, t_end_), "t = ", t,
          " lies beyond the run's final time, ", t_end_);
  Driver::of(integrator_).stop_at(lands ? t : 0);
  row_.clear();
  is_between_ = false;
  while (integrator_.state().t < t && !is_now(t)) {
    if (integrator_.done()) return integrator_.state().t < t_end_ ? ARK_ROOT_RETURN : ARK_SUCCESS;
    recorder_.after_step({});  // It keeps the history from the start of the step.
    attachment_.failure_code = ARK_CONV_FAILURE;
    const StepResult step = integrator_.step();
    if (!step) throw Failure(attachment_.failure_code, step.failure);
    if (integrator_.state().t == attachment_.root_time && attachment_.root_time <= t)
      return ARK_ROOT_RETURN;
  }
  if (!is_now(t)) integrator_.interpolate(t, between_);
  is_between_ = !is_now(t);
  return ARK_SUCCESS;
}

double HostRun::output(const std::string& name) {
  const auto column = std::find(columns_.begin(), columns_.end(), name);
  require(column != columns_.end(), "the model has no output '", name, "'",
          suggestion(name, columns_));
  if (row_.empty()) row_ = recorder_.row_for(state(), true);
  return row_[column - columns_.begin()];
}

void HostRun::require_landed(const char* change) const {
  require(!is_between_, change, " cannot change at t = ", time(),
          ", since the steps have gone on to ", integrator_.state().t,
          "; reach that time with SUCIRunAdvance, not SUCIRunSample");
}

void HostRun::update_load() {
  Driver& driver = Driver::of(integrator_);
  driver.context().inputs.host_load = [this](double t, double scale, double* f) {
    VectorView sum(f, dofs_);
    if (forces_.size() > 0) sum += scale * forces_;
    for (const Vector& term : forcing_terms_) {
      sum += scale * term;
      scale *= (t - forcing_.shift) / forcing_.scale;
    }
  };
  driver.note_jump();
}

void HostRun::set_forces(const double* forces) {
  const Vector given = forces != nullptr ? Vector(ConstVectorView(forces, dofs_)) : Vector();
  require(given.allFinite(), "the forces must be finite");
  if (given.size() == forces_.size() && given == forces_) return;
  require_landed("the forces");
  forces_ = given;
  update_load();
}

void HostRun::set_state(double t, const Vector& u, const Vector& v) {
  require(u.allFinite() && v.allFinite(), "u and v must be finite");
  require(t >= 0 && t <= t_end_, "t = ", t, " lies outside the run, from 0 to ", t_end_);
  require_landed("the state");
  if (is_now(t) && u == state().u && v == state().v) return;
  Driver::set_state(integrator_, t, u, v);
  row_.clear();
  recorder_.after_step({});
}

void HostRun::restart() {
  forces_.resize(0);
  recent_.clear();
  row_.clear();
  is_between_ = false;
  attachment_.root_time = -1;
  integrator_.restore(start_);
  recorder_.after_step({});
}

void HostRun::reset(double t, N_Vector y) {
  const double* values = serial_values(y, "y", 2 * dofs_);
  const bool remembers = integrator_.history().size() > 0 || !integrator_.model().events.empty();
  if (remembers && t < integrator_.state().t && !is_now(t)) {
    while (!recent_.empty() && recent_.back().first > t + time_tolerance(t, t)) recent_.pop_back();
    require(t == 0 || (!recent_.empty() && recent_.back().first >= t - time_tolerance(t, t)),
            "the model's history at t = ", t, " is no longer known, so it cannot go back there");
    integrator_.restore(recent_.empty() ? start_ : recent_.back().second);
    row_.clear();
  }
  is_between_ = false;
  set_state(t, ConstVectorView(values, dofs_), ConstVectorView(values + dofs_, dofs_));
  if (!remembers || (!recent_.empty() && is_now(recent_.back().first))) return;
  if (recent_.size() == most_recent_states) recent_.pop_front();
  recent_.emplace_back(t, integrator_.snapshot());
}

void HostRun::give_state(N_Vector y) {
  VectorView(serial_values(y, "y", 2 * dofs_), 2 * dofs_) << state().u, state().v;
}

void HostRun::take_forcing(const Forcing& forcing) {
  if (forcing.count == 0 && forcing_terms_.empty()) return;
  const Model& model = integrator_.model();
  std::vector<Vector> terms;
  for (int k = 0; k < forcing.count; ++k) {
    const ConstVectorView term(serial_values(forcing.terms[k], "the forcing", 2 * dofs_),
                               2 * dofs_);
    require(term.head(dofs_).isZero(0), "the slow part may act on a model's v, but not on its u");
    require(
        term.isZero(0) || !model.mechanism || model.mechanism->inertias.empty(),
        "the slow part cannot act on a model whose mass changes as it moves; use SUCIRunSetForces");
    terms.emplace_back(model.mass * term.tail(dofs_));
  }
  forcing_ = forcing;
  forcing_terms_ = std::move(terms);
  update_load();
}

void HostRun::evolve(const Forcing& forcing, double from, double to, N_Vector y) {
  reset(from, y);
  struct Forced {
    HostRun& run;
    ~Forced() { run.take_forcing({}); }
  } const forced{*this};
  take_forcing(forcing);
  if (advance(to, true) == ARK_ROOT_RETURN)
    throw Failure(ARK_INNERSTEP_FAIL, text("an event has stopped the model at t = ", time()));
  give_state(y);
}

void HostRun::right_side(double t, N_Vector y, N_Vector f) {
  const double* values = serial_values(y, "y", 2 * dofs_);
  const State at =
      Driver::of(integrator_)
          .state_for(t, ConstVectorView(values, dofs_), ConstVectorView(values + dofs_, dofs_));
  VectorView(serial_values(f, "f", 2 * dofs_), 2 * dofs_) << at.v.head(dofs_), at.a.head(dofs_);
}

}  // namespace suci::arkode
