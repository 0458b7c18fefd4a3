#include "core/driver/driver.hpp"

#include <utility>

#include "core/driver/diagnosis.hpp"
#include "core/solver/consistency.hpp"
#include "core/solver/mechanism_start.hpp"
#include "suci/internal/floating_point.hpp"

namespace suci {
namespace {

// A step is taken again so that it ends this share beyond an event or a switch. The dense output
// does the rest, as it does for one so near the start that a real step would be a sliver.
constexpr double event_overshoot = 1e-5;
constexpr double switch_overshoot = 5e-3;
constexpr double sliver = 1e-3;
constexpr double audits = 16;
constexpr double look_ahead_growth = 8;
// Below this share of the tolerance, the error does not hold the steps back.
constexpr double harmless_error = 1e-3;

const Options& validated(const Options& options) {
  validate(options);
  return options;
}

}  // namespace

Driver::Driver(Model model, const Options& options)
    : options_(validated(options)),
      system_(std::move(model), options.t_end),
      context_(system_),
      current_(consistent_start(system_, context_, options.dt.value_or(1e-3 * options.t_end),
                                options.static_start, &statistics_.notices)),
      stepper_(system_, context_, options_, statistics_),
      previous_(current_),
      trial_(current_),
      trial_motion_(system_.dofs()),
      last_motion_(system_.dofs()),
      locator_(system_.model().events, current_),
      watch_(system_, context_, stepper_, current_, options) {
  for (std::string& notice : statistics_.notices)
    notice = with_names(system_.model().source.get(), notice);
  if (is_explicit(options.method))
    options_.dt = explicit_step(system_, context_, current_, options);
  double dt = options_.dt.value_or(0);
  if (is_adaptive(options)) {
    require(stepper_.embedded_order() > 0, options.method.name,
            " has no error estimate: give it a fixed dt, or use suci2 to suci6");
    estimator_.emplace(system_, context_, stepper_, options, current_);
    if (!options.dt) dt = estimator_->first_step(current_);
  }
  planner_.emplace(system_, options_, dt, stepper_.embedded_order());
  if (options.energy) energy_.emplace(system_, context_, current_);
  // A stiff strain that starts out of balance rings, which costs a long first step its order.
  if (system_.measures().strains() > 0 && stepper_.embedded_order() > 1) planner_->start_gently();
  adopt_forces(current_);
  last_motion_.span(previous_, current_);
}

void Driver::adopt_forces(const State& state) {
  guard_.emplace(system_, context_, stepper_);
  contacts_.emplace(system_, stepper_, switches_.emplace(system_, context_, stepper_));
  restart_switches(state);
  if (!switches_->is_holding() || force_before_.size() > 0) return;
  force_before_.resize(system_.size());
  history_before_.resize(context_.laws.history.size());
  if (next_.u.size() == 0) reached_ = next_ = state;
}

// Takes over what an action has done to the model's own variables.
bool Driver::revise() {
  if (!system_.revise(context_)) return false;
  stepper_.choose_solvers(options_, statistics_);
  if (estimator_) estimator_->tolerance().forget_matrix();
  return true;
}

void Driver::restart_switches(const State& state) {
  switches_->restart(state);
  contacts_->restart();
}

// At even intervals of the run, and at its end. In the middle of a step, every side holds.
void Driver::audit(const State& start, const Attempt& attempt) {
  const auto& source = system_.model().source;
  const auto part = [this](double t) { return std::floor(audits * t / options_.t_end); };
  if (!source || (part(attempt.end) == part(start.t) && !attempt.on_event)) return;
  State middle;
  trial_motion_.filter_stiff_modes(stepper_);
  trial_motion_.at((start.t + (attempt.on_switch ? switches_->before_switch() : attempt.end)) / 2,
                   middle);
  if (middle.t == start.t) return;
  source->audit(middle, context_.laws.history,
                switches_->is_holding() ? context_.laws.sides.data() : nullptr);
}

StepResult Driver::step() {
  if (statistics_.steps >= options_.max_steps) {
    throw failure(text("the limit of ", options_.max_steps, " steps (max_steps) is reached"));
  }
  refuse_endless_switching();
  const auto next_plan = [this] {
    return planner_->plan(current_.t, switches_->is_holding() && stepper_.keeps_size());
  };
  PlannedStep plan = next_plan();
  if (!(plan.end > current_.t)) throw failure("the step is too short to advance the time");
  State& start = starting_state(plan);
  if (planner_->last_error() > harmless_error) look_ahead(start, plan.dt);
  for (;;) {
    Attempt attempt{plan};
    if (!try_step(start, plan) || !passes(start, attempt)) {
      ++statistics_.rejected_steps;
      if (attempt.error > 1) look_ahead(start, plan.dt);
      plan = next_plan();
      continue;
    }
    find_event(attempt);
    const std::optional<PlannedStep> retake = shorter_retake(start, attempt);
    if (!retake) return accept(start, attempt);
    plan = *retake;
  }
}

// A motion that sets out from rest is at first too small for any relative error to be met, since
// the forces have their rounding. Ever longer trial steps show its size, while they resolve it.
void Driver::look_ahead(const State& start, double dt) {
  Tolerance& tolerance = estimator_->tolerance();
  if (!tolerance.is_starting()) return;
  const double middle = start.t + dt / 2;
  const double stop = std::min(system_.next_stop(middle), system_.next_kink(middle));
  try {
    for (double length = look_ahead_growth * dt; start.t + length < stop;
         length *= look_ahead_growth) {
      trial_.t = start.t + length;
      context_.inputs.enter_step(start.t, trial_.t);
      if (!stepper_.attempt(nullptr, start, length, trial_, nullptr) ||
          !stepper_.was_nearly_linear() || !tolerance.foresee(start, trial_, stepper_.errors().u))
        break;
      guard_->foresee(trial_);
    }
  } catch (const std::exception&) {
    // A trial may leave a law's range, which the motion itself need not do.
  }
  tolerance.end_foresight();
}

IntegrationError Driver::failure(const std::string& cause) {
  return IntegrationError{text("at t = ", current_.t, ", ", cause,
                               diagnose_friction(system_, context_, current_, planner_->dt()))};
}

void Driver::refuse_endless_switching() {
  constexpr std::int64_t stretch = 20'000;
  if (statistics_.steps % stretch != 0 || statistics_.steps == 0) return;
  if (current_.t - marked_time_ < 1e-4 * options_.t_end &&
      statistics_.switches - marked_switches_ > 100 && switches_->sticks()) {
    throw failure("a law switches without end");
  }
  marked_time_ = current_.t;
  marked_switches_ = statistics_.switches;
}

State& Driver::starting_state(const PlannedStep& plan) {
  context_.inputs.enter_step(current_.t, plan.end);
  // A multiplier's u and v are its integrals, which only the dense output needs.
  for (Vector* values : {&current_.u, &current_.v})
    values->tail(system_.measures().constraints()).setZero();
  const bool jumps = context_.inputs.step_starts_with_jump();
  if (!jumps && !after_event_) return current_;
  restarted_ = current_;
  context_.inputs.set_time(current_.t);
  if (jumps) follow_supports(system_, context_, restarted_);
  {
    const FreeSwitches free(context_.laws);
    make_consistent(system_, context_, restarted_);
  }
  restart_switches(restarted_);
  return restarted_;
}

// After a failure, the planner has a shorter step ready.
bool Driver::try_step(const State& start, const PlannedStep& plan) {
  const bool joined = has_previous_ && &start == &current_ && !after_switch_;
  trial_.t = plan.end + plan.overrun;
  context_.inputs.enter_step(start.t, trial_.t);
  if (stepper_.attempt(joined ? &previous_ : nullptr, start, plan.dt, trial_,
                       energy_ ? &*energy_ : nullptr)) {
    trial_motion_.span(start, trial_);
    return true;
  }
  if (stepper_.is_direct() || !planner_->retreat(plan)) throw failure(stepper_.failure());
  return false;
}

// Judges the errors, and finds the first switch on the way.
bool Driver::passes(const State& start, Attempt& attempt) {
  const PlannedStep& plan = attempt.plan;
  const std::optional<double> switch_time = switches_->find(trial_motion_, trial_, plan.end);
  guard_->note_trial(trial_);
  attempt.on_switch = switch_time.has_value();
  attempt.end = switch_time.value_or(plan.end);
  if (estimator_) {
    attempt.error = estimator_->estimate(start, trial_, trial_motion_,
                                         switch_time ? switches_->before_switch() : plan.end);
  }
  if (!(attempt.error <= 1)) {
    if (planner_->reject(plan, attempt.error)) return false;
    throw failure(text("the tolerance needs a step below ", plan.dt, " (dt_min), worst at DOF ",
                       estimator_->worst_dof() + 1));
  }
  const double at_kinks = guard_->resolution_error(start, trial_, switches_->is_paused());
  const double at_switches = contacts_->resolution_error(trial_, planner_->is_refining());
  const bool may_refine = options_.subdivide || estimator_;
  attempt.resolution = std::max(at_switches, may_refine ? at_kinks : 0);
  if (attempt.resolution > 1 && planner_->refine(plan, attempt.resolution)) return false;
  // The tolerances are strict, so only a large excess is worth a warning.
  if (std::max(at_switches, at_kinks) > 100) watch_.note_unresolved(start.t, plan.dt);
  return true;
}

void Driver::find_event(Attempt& attempt) {
  if (system_.model().events.empty()) return;
  trial_motion_.filter_stiff_modes(stepper_);
  const std::optional<double> t = locator_.find(trial_motion_, trial_);
  const Event* stuck = locator_.passed_through();
  const double slack = time_tolerance(attempt.end, attempt.plan.dt);
  attempt.on_event = t && *t <= attempt.end + 20 * slack;
  if (attempt.on_event) {
    if (stuck == nullptr) stuck = locator_.accumulating(*t, planner_->dt());
    if (*t < attempt.end - 20 * slack) attempt.on_switch = false;
    if (std::abs(trial_.t - *t) > slack) attempt.end = *t;
  } else {
    locator_.discard();
  }
  if (stuck != nullptr) {
    throw failure(
        text("the event '", stuck->name, "' repeats ever faster, as when a bouncing ",
             "mass comes to rest; end the run earlier, or model the contact by a spring"));
  }
}

std::optional<PlannedStep> Driver::shorter_retake(const State& start,
                                                  const Attempt& attempt) const {
  if (!attempt.on_event && (!attempt.on_switch || stepper_.keeps_size())) return {};
  const double overshoot = attempt.on_event ? event_overshoot : switch_overshoot;
  const double fraction = (attempt.end - start.t) / (trial_.t - start.t);
  const double end = start.t + (attempt.end - start.t) * (1 + overshoot);
  if (fraction > 1 - 4 * overshoot || fraction < sliver || end >= attempt.plan.end) return {};
  return PlannedStep{end - start.t, end, !estimator_};
}

StepResult Driver::accept(State& start, const Attempt& attempt) {
  const bool jumps = attempt.on_event || attempt.on_switch;
  const bool is_cut = jumps || attempt.end != trial_.t;
  if (is_cut) cut_off(attempt);
  const State& reached = is_cut ? reached_ : trial_;
  State& next = is_cut ? next_ : trial_;

  if (!estimator_) watch_.observe(start, trial_);
  if (energy_ && !system_.forces().empty()) trial_motion_.filter_stiff_modes(stepper_);
  if (energy_) energy_->measure(trial_motion_, reached);
  if (jumps) history_before_ = context_.laws.history;
  bool has_new_sides = false;
  try {
    audit(start, attempt);
    has_new_sides = commit_laws(attempt, reached);
    if (attempt.on_event) apply_events();
  } catch (...) {
    if (jumps) context_.laws.history = history_before_;
    throw;
  }
  if (energy_) {
    if (&start != &current_) energy_->add_jump(current_, start);
    energy_->accept();
    if (jumps) energy_->add_jump(reached, next);
  }
  locator_.accept(next);
  if (attempt.on_event) locator_.note_actions(reached, next, attempt.plan.dt);
  guard_->accept(next, planner_->is_refining());
  if (estimator_) estimator_->tolerance().accept(next, attempt.end - start.t);
  stepper_.accept();

  PlannedStep taken = attempt.plan;
  taken.partial = taken.partial || (!estimator_ && attempt.end < taken.end);
  if (planner_->is_subdividing() && !taken.partial) ++statistics_.subdivided_steps;
  planner_->accept(taken, attempt.error, attempt.resolution);
  std::swap(previous_, start);
  std::swap(current_, next);
  last_motion_.span(previous_, jumps ? reached_ : current_);
  has_previous_ = true;
  after_event_ = attempt.on_event || (has_new_sides && !jumps);
  after_switch_ = is_cut;
  ++statistics_.steps;
  statistics_.switches += attempt.on_switch ? 1 : 0;

  StepResult result{{}, taken.partial && !attempt.on_event, locator_.crossed()};
  for (const std::size_t index : result.events) {
    stopped_ = stopped_ || system_.model().events[index].stop;
    ++statistics_.events;
  }
  return result;
}

void Driver::cut_off(const Attempt& attempt) {
  if (attempt.end == trial_.t) {
    reached_ = trial_;
  } else {
    trial_motion_.filter_stiff_modes(stepper_);
    trial_motion_.at(attempt.end, reached_);
    context_.inputs.set_time(reached_.t);
    context_.inputs.impose(motion_of(reached_));
  }
  next_ = reached_;
}

void Driver::apply_events() {
  for (const std::size_t index : locator_.crossed()) {
    const Event& event = system_.model().events[index];
    if (event.action) call_user(event.action, next_.t, next_.u, next_.v);
    require(next_.u.size() == system_.size() && next_.v.size() == system_.size(), "the event '",
            event.name, "' changed the size of the state");
  }
  if (system_.is_mechanism()) {
    context_.inputs.set_time(next_.t);
    shift_strains(system_, context_, reached_, next_);
  }
  if (revise()) {
    context_.inputs.enter_step(current_.t, next_.t);
    adopt_forces(next_);
  }
  const FreeSwitches free(context_.laws);
  context_.inputs.set_time(next_.t);
  make_consistent(system_, context_, next_);
}

// Commits the history, and passes through the switch if the step ends on one.
bool Driver::commit_laws(const Attempt& attempt, const State& reached) {
  const auto add_forces = [&] {
    system_.forces().add_force(context_.laws.at(reached.t), reached.v.data(), reached.u.data(),
                               force_before_.data());
  };
  if (attempt.on_switch) {
    force_before_.setZero();
    add_forces();
    force_before_ *= -1;
  }
  const bool changes = switches_->accept(reached, attempt.on_switch, planner_->is_refining());
  // A step that only returns to the grid says little of the resolution.
  contacts_->accept(!planner_->is_refining() && !attempt.on_switch &&
                    attempt.plan.dt >= 0.5 * std::exchange(last_dt_, attempt.plan.dt));
  if (!attempt.on_switch || attempt.on_event) return changes;
  add_forces();
  // Solving with a consistent mass is costly, and needed only if the force has jumped.
  const double inertia = system_.mass_diagonal().cwiseProduct(reached.a).lpNorm<Eigen::Infinity>();
  if (system_.has_lumped_mass() || context_.has_massless_dofs() || system_.is_mechanism() ||
      force_before_.lpNorm<Eigen::Infinity>() > 1e-6 * inertia) {
    context_.inputs.set_time(next_.t);
    make_consistent(system_, context_, next_);
  }
  return changes;
}

void Driver::interpolate(double t, State& result) {
  require(t >= previous_.t && t <= current_.t, "interpolate: t = ", t,
          " lies outside the last step, from ", previous_.t, " to ", current_.t);
  if (t == current_.t) {
    result = current_;
    return;
  }
  last_motion_.filter_stiff_modes(stepper_);
  last_motion_.at(t, result);
}

std::string Driver::step_doubt() const {
  return with_names(system_.model().source.get(), watch_.step_doubt());
}

// Over a resolved step, the acceleration shows in the way travelled.
bool Driver::skipped_a_mode() const {
  constexpr double full_period = 40;  // (omega dt)^2.
  constexpr double negligible = 1e-6;
  const Index dofs = system_.dofs();
  const double dt = current_.t - previous_.t;
  const auto a = previous_.a.head(dofs).array().abs();
  const auto way = (current_.u - previous_.u).head(dofs).array().abs();
  const auto reach = way + dt * previous_.v.head(dofs).array().abs();
  return (dt * dt * (a - negligible * a.maxCoeff()) > full_period * reach).any();
}

const Statistics& Driver::statistics() {
  statistics_.warnings.clear();
  watch_.add_warnings(statistics_.warnings);
  for (std::string& warning : statistics_.warnings)
    warning = with_names(system_.model().source.get(), warning);
  if (const auto& source = system_.model().source) source->add_warnings(statistics_.warnings);
  return statistics_;
}

void Driver::archive(const Archive& archive) {
  if (const auto& source = system_.model().source) source->archive(archive.section("source"));
  if (archive.is_loading() && revise()) adopt_forces(current_);
  for (const auto& [name, state] : {std::pair{"state", &current_}, {"previous", &previous_}}) {
    const Archive section = archive.section(name);
    section.number("t", state->t);
    section.vector("u", state->u);
    section.vector("v", state->v);
    section.vector("a", state->a);
  }
  archive.vector("history", context_.laws.history);
  archive.number("stopped", stopped_);
  archive.number("after_event", after_event_);
  archive.number("has_previous", has_previous_);
  stepper_.archive(archive);
  planner_->archive(archive.section("planner"));
  locator_.archive(archive.section("events"));
  if (energy_) energy_->archive(archive.section("energy"));
  if (archive.has("switches")) {
    archive.number("after_switch", after_switch_);
    archive.number("marked_time", marked_time_);
    archive.number("marked_switches", marked_switches_);
    guard_->archive(archive.section("guard"));
    watch_.archive(archive.section("watch"));
  }
  if (archive.has("contacts")) {
    archive.number("last_dt", last_dt_);
    switches_->archive(archive.section("switches"));
    contacts_->archive(archive.section("contacts"));
    if (estimator_) estimator_->archive(archive.section("estimator"));
  } else {  // Formats 1 and 2.
    if (estimator_) estimator_->tolerance().accept(current_, planner_->dt());
    if (const auto& source = system_.model().source) source->migrate(context_.laws.history);
    context_.laws.held = false;
    restart_switches(current_);
  }
  // Last, so that the factorization just restored is not counted.
  const Archive counts = archive.section("statistics");
  for (const auto& [name, member] : statistics_fields) {
    if (counts.has(name)) counts.number(name, statistics_.*member);
  }
  if (archive.is_loading()) last_motion_.span(previous_, current_);
}

}  // namespace suci
