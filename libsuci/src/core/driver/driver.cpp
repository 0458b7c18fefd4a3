#include "core/driver/driver.hpp"

#include <utility>

#include "core/driver/diagnosis.hpp"
#include "core/start/consistency.hpp"
#include "core/statics/equilibrium.hpp"
#include "core/stepping/quasi_static.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/moved_model.hpp"

namespace suci {
namespace {

// Of the run. Before a step is known, this one picks the first piece of the signals.
constexpr double typical_step = 1e-3;

// In steps. The tuned stages reach 1.35 steps ahead, and must not see a jump there.
constexpr double reach_of_stages = 1.4;

// Without damping, the rounding of u / h^2 gathers in a massless DOF's a as steps^1.5. Above this
// rho it outlasts the steps between two renewals of that a from the equation of motion.
constexpr double least_gathering_rho = 0.95;
constexpr std::int64_t steps_between_renewals = 64;

// Central differences choose their own.
Options with_step(Options options, const System& system, Context& context, const State& start) {
  if (is_explicit(options.method)) options.dt = explicit_step(system, context, start, options);
  return options;
}

Start start_kind(const Options& options) {
  if (options.quasi_static) return Start::quasi_static;
  return options.static_start ? Start::from_equilibrium : Start::as_given;
}

MakeOutsideMethod quasi_static_method(const State& start, const Options& options) {
  return [&](const System& system, Context& context, Statistics& statistics) {
    return make_quasi_static(system, context, statistics, start, *options.dt);
  };
}

// std::swap would also move the members that only users see.
void exchange(State& first, State& second) {
  std::swap(first.t, second.t);
  for (const auto member : {&State::u, &State::v, &State::a}) (first.*member).swap(second.*member);
}

}  // namespace

Driver::Driver(Model model, const Options& options, const MakeOutsideMethod& make_outside)
    : system_(moved(model), (validate(options), options.t_end)),
      context_(system_),
      current_(consistent_start(system_, context_,
                                options.dt.value_or(typical_step * options.t_end),
                                start_kind(options), &statistics_.notice_details)),
      stepper_(system_, context_, options, statistics_,
               options.quasi_static ? quasi_static_method(current_, options) : make_outside),
      options_(with_step(options, system_, context_, current_)),
      planner_(system_, context_.inputs, options_),
      previous_(current_),
      trial_(current_),
      trial_motion_(system_.dofs(), options.quasi_static),
      last_motion_(system_.dofs(), options.quasi_static),
      rounding_(system_, context_),
      resolution_(system_, context_, stepper_, rounding_, options_),
      events_(system_, stepper_, current_),
      audit_(system_, context_.laws, stepper_) {
  for (Diagnostic& notice : statistics_.notice_details) {
    notice = with_names(system_.model().source.get(), notice);
    statistics_.notices.push_back(notice.text());
  }
  require(!make_outside || !options.quasi_static,
          "a quasi-static model cannot take another library's integrator");
  if (is_adaptive(options) && !make_outside) {
    require(stepper_.embedded_order() > 0, options.method.name,
            " has no error estimate: give it a fixed dt, or use suci2 to suci6");
    errors_.emplace(system_, context_, stepper_, rounding_, resolution_, options, current_);
  } else if (stepper_.outside() == nullptr) {
    watch_.emplace(system_, context_, stepper_, current_, options);
  }
  survey_.emplace(system_, context_, rounding_, errors_ ? &*errors_ : nullptr, options, current_);
  renews_massless_ = system_.has_massless_dofs() && has_tableau(options.method) &&
                     std::abs(effective_rho(options.method)) > least_gathering_rho;
  rounding_.dt = usual_dt();
  if (options.energy) energy_.emplace(system_, context_, current_);
  adopt_forces(current_);
  last_motion_.span(previous_, current_);
}

double Driver::usual_dt() const {
  if (stepper_.outside() != nullptr) return stepper_.outside()->longest_step();
  return errors_ ? errors_->longest_step() : planner_.fixed_dt();
}

StepResult Driver::step() {
  try {
    if (chatter_.sticks(system_, context_, current_, current_.t - previous_.t, statistics_))
      throw StepFailure({Code::step_too_small, message("the steps crawl")});
    return take_step();
  } catch (const StepFailure& failure) {
    Diagnostic cause = failure.diagnostic();
    cause.finding = message("at ", phrase::time(current_.t), ", ", cause.finding);
    if (has_ideal_friction(system_, context_, current_, usual_dt())) {
      cause = {
          Code::ideal_friction,
          message(
              cause.finding,
              ". A force jumps with a velocity here, as ideal Coulomb friction does, which has no "
              "solution while it sticks"),
          {{Phrase::Kind::friction_law}}};
    }
    throw IntegrationError(cause);
  }
}

StepResult Driver::take_step() {
  if (statistics_.steps >= options_.max_steps)
    throw StepFailure(
        {Code::too_many_steps, message("the limit of ", options_.max_steps, " steps (",
                                       phrase::option("max_steps"), ") is reached")});
  rounding_.dt = usual_dt();
  PlannedStep plan = next_plan();
  if (!(plan.end > current_.t))
    throw StepFailure({Code::step_too_small, message("the step is too short to advance the time")});
  State& start = starting_state(plan);
  for (Judge* judge : judges_) judge->prepare(start, plan);
  for (;;) {
    Trial trial{start, trial_, trial_motion_, plan, usual_dt()};
    if (!solve(trial) || !passes(trial)) {
      ++statistics_.rejected_steps;
      plan = next_plan();
    } else if (const auto retake = planner_.retake(trial, stepper_.keeps_size())) {
      report(trial, "retaken", trial.cut_by);
      plan = *retake;
    } else {
      report(trial, trial.on_event || trial.on_switch ? "cut" : "accepted", trial.cut_by);
      return accept(trial, start);
    }
  }
}

// A jump that is found in a load ends the step, and another may lie before it.
PlannedStep Driver::next_plan() {
  double longest = stepper_.outside() != nullptr ? usual_dt() : HUGE_VAL;
  for (const Judge* judge : judges_) longest = std::min(longest, judge->longest_step());
  const double t = current_.t;
  for (;;) {
    const PlannedStep plan =
        planner_.plan(t, longest, switches_->is_holding() && stepper_.keeps_size());
    if (!(errors_ || options_.subdivide) ||
        !context_.inputs.find_jump(t, t + reach_of_stages * plan.dt))
      return plan;
  }
}

void Driver::report(const Trial& trial, const char* verdict, const char* by) const {
  if (on_trial)
    on_trial({trial.start.t, trial.plan.dt, has_error_ ? errors_->error() : NAN, verdict, by});
}

State& Driver::starting_state(const PlannedStep& plan) {
  stepper_.begin(current_, plan.end);
  const bool inputs_jump = context_.inputs.step_starts_with_jump();
  if (!inputs_jump && !after_jump_) return current_;
  restarted_ = current_;
  context_.inputs.set_time(current_.t);
  if (inputs_jump) follow_supports(system_, context_, restarted_);
  {
    const FreeSwitches free(context_.laws);
    make_consistent(system_, context_, restarted_);
  }
  restart_switches(restarted_);
  return restarted_;
}

// After a failure, the next plan is shorter.
bool Driver::solve(Trial& trial) {
  const State& start = trial.start;
  const PlannedStep& plan = trial.plan;
  has_error_ = false;
  const bool joined = has_previous_ && &start == &current_ && !after_cut_;
  trial_.t = plan.end + plan.overrun;
  if (stepper_.attempt(joined ? &previous_ : nullptr, start, plan.dt, trial_,
                       energy_ ? &*energy_ : nullptr)) {
    if (trial_.t < plan.end) {
      trial.plan = {trial_.t - start.t, trial_.t, !is_adaptive(options_)};
      trial.until = trial.smooth_until = trial_.t;
    }
    trial_motion_.span(start, trial_);
    return true;
  }
  report(trial, "refused", "newton");
  if (stepper_.is_direct() || !(errors_ ? errors_->retreat(plan) : planner_.subdivide(plan)))
    throw StepFailure(stepper_.failure());
  return false;
}

bool Driver::passes(Trial& trial) {
  has_error_ = errors_.has_value();
  for (Judge* judge : judges_) {
    const Ruling ruling = judge->judge(trial);
    if (ruling.kind == Ruling::Kind::shorten) {
      report(trial, "refused", ruling.by);
      return false;
    }
    if (ruling.kind != Ruling::Kind::accept) trial.cut(ruling);
  }
  return true;
}

// Commits the history, and passes through the switch and the events at the cut. This runs the
// user's code, which may throw. Returns the state after all of that.
State& Driver::land(const Trial& trial) {
  const bool jumps = trial.on_event || trial.on_switch;
  const bool is_cut = jumps || trial.until != trial_.t;
  if (is_cut) cut_off(trial);
  const State& reached = is_cut ? reached_ : trial_;
  if (energy_) energy_->measure(trial_motion_, stepper_, reached);
  if (jumps) history_before_ = context_.laws.history;
  try {
    const bool has_new_sides =
        switches_->commit(reached, trial.on_switch, resolution_.is_refining());
    if (trial.on_event) {
      apply_events();
    } else if (trial.on_switch) {
      context_.inputs.set_time(next_.t);
      make_consistent(system_, context_, next_);
    }
    after_jump_ = trial.on_event || (has_new_sides && !jumps);
  } catch (...) {
    if (jumps) context_.laws.history = history_before_;
    throw;
  }
  after_cut_ = is_cut;
  return is_cut ? next_ : trial_;
}

void Driver::cut_off(const Trial& trial) {
  if (trial.until == trial_.t) {
    reached_ = trial_;
  } else {
    trial_motion_.filter_stiff_modes(stepper_);
    trial_motion_.at(trial.until, reached_);
    context_.inputs.set_time(reached_.t);
    context_.inputs.impose(motion_of(reached_));
    if (options_.quasi_static) bring_to_rest(system_, context_, reached_);
  }
  next_ = reached_;
}

void Driver::apply_events() {
  for (const std::size_t index : events_.crossed()) {
    const Event& event = system_.model().events[index];
    if (event.action) call_user(event.action, next_.t, next_.u, next_.v);
    require(next_.u.size() == system_.size() && next_.v.size() == system_.size(),
            phrase::event(event.name), " changed the size of the state");
  }
  context_.inputs.set_time(next_.t);
  follow_jump(system_, context_, reached_, next_);
  if (revise()) {
    context_.inputs.enter_step(current_.t, next_.t);
    context_.inputs.set_time(next_.t);
    adopt_forces(next_);
  }
  const FreeSwitches free(context_.laws);
  make_consistent(system_, context_, next_);
}

StepResult Driver::accept(const Trial& trial, State& start) {
  const bool jumps = trial.on_event || trial.on_switch;
  if (!jumps) refuse_to_pull(system_, trial_);
  State& next = land(trial);
  const Landing landing{jumps ? reached_ : next, next};
  for (Judge* judge : judges_) judge->accept(trial, landing);
  if (energy_) {
    if (&start != &current_) energy_->add_jump(current_, start);
    energy_->accept();
    if (jumps) energy_->add_jump(reached_, next);
  }
  stepper_.accept();

  const bool partial = planner_.is_partial(trial);
  StepResult result{{}, partial && !trial.on_event, events_.crossed()};
  for (const std::size_t index : result.events) stopped_ |= system_.model().events[index].stop;
  ++statistics_.steps;
  statistics_.events += static_cast<std::int64_t>(result.events.size());
  statistics_.switches += trial.on_switch ? 1 : 0;
  statistics_.subdivided_steps += planner_.is_subdividing() && !partial ? 1 : 0;
  planner_.accept(trial);
  after_jump_ =
      after_jump_ || (renews_massless_ && statistics_.steps % steps_between_renewals == 0);

  exchange(previous_, start);
  exchange(current_, next);
  // A cut drops the modes that ring too fast, which would be a spike in a quintic to its end.
  if (after_cut_ && !options_.quasi_static) exchange(reached_, trial_);
  last_motion_.span(previous_, after_cut_ ? reached_ : current_);
  has_previous_ = true;
  before_jump_.reset();
  if (jumps)
    before_jump_ =
        std::clamp(trial.smooth_until, previous_.t, std::nextafter(current_.t, previous_.t));
  return result;
}

// Takes over what an action has done to the model's own variables.
bool Driver::revise() {
  if (!system_.revise(context_)) return false;
  stepper_.choose_solvers(options_, statistics_);
  if (errors_) errors_->tolerance().forget_matrix();
  return true;
}

void Driver::adopt_forces(const State& state) {
  resolution_.adopt_forces(switches_.emplace(system_, context_, stepper_, rounding_, statistics_));
  // Switches come first, since nothing beyond the first one counts.
  judges_ = {&*switches_};
  if (errors_) judges_.push_back(&*errors_);
  if (watch_) judges_.push_back(&*watch_);
  judges_.insert(judges_.end(), {&*survey_, &resolution_, &events_, &audit_});
  if (trusts_steps_) judges_ = {&*switches_, &events_};
  if (options_.quasi_static) judges_ = {&events_, &audit_};
  restart_switches(state);
  // No step should have to allocate.
  if (!switches_->is_holding() || next_.u.size() > 0) return;
  history_before_ = context_.laws.history;
  reached_ = next_ = state;
}

void Driver::restart_switches(const State& state) {
  switches_->restart(state);
  resolution_.restart();
}

State Driver::state_for(double t, const Vector& u, const Vector& v) const {
  Context context = context_;
  State state = current_;
  state.t = t;
  state.u.head(system_.dofs()) = u;
  state.v.head(system_.dofs()) = v;
  context.inputs.enter_step(t, planner_.plan(t, usual_dt(), false).end);
  context.inputs.set_time(t);
  follow_jump(system_, context, current_, state);
  const FreeSwitches free(context.laws);
  make_consistent(system_, context, state);
  return state;
}

void Driver::jump_to(const State& state) {
  previous_ = current_ = state;
  has_previous_ = stopped_ = false;
  before_jump_.reset();
  last_motion_.span(previous_, current_);
  restart_switches(current_);
  events_.restart(current_);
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

const Statistics& Driver::statistics() {
  std::vector<Diagnostic>& details = statistics_.warning_details;
  details.clear();
  for (const Judge* judge : judges_) judge->add_doubts(details);
  const auto& source = system_.model().source;
  if (source) source->add_warnings(details);
  statistics_.warnings.clear();
  for (Diagnostic& warning : details) {
    warning = with_names(source.get(), warning);
    statistics_.warnings.push_back(warning.text());
  }
  return statistics_;
}

void Driver::archive(const Archive& archive) {
  int format = checkpoint_format;
  archive.number("format", format);
  const auto& source = system_.model().source;
  if (source) source->archive(archive.section("source"));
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
  archive.number("after_event", after_jump_);
  archive.number("has_previous", has_previous_);
  archive.memory().number("after_switch", after_cut_);
  context_.inputs.archive(archive.memory().section("inputs"));
  stepper_.archive(archive);
  planner_.archive(archive.section("planner"));
  if (energy_) energy_->archive(archive.section("energy"));
  for (Judge* judge : judges_) judge->archive(archive.memory());
  finish_migration(format);
  // Last, so that the factorization just restored is not counted.
  const Archive counts = archive.memory().section("statistics");
  for (const auto& [name, member] : statistics_fields) counts.number(name, statistics_.*member);
  if (!archive.is_loading()) return;
  last_motion_.span(previous_, current_);
  if (previous_.t < current_.t) context_.inputs.enter_step(previous_.t, current_.t);
}

}  // namespace suci
