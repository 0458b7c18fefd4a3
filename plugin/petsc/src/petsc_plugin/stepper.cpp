#include "petsc_plugin/stepper.hpp"

#include <algorithm>
#include <type_traits>
#include <utility>

#include "petsc_plugin/consistent_start.hpp"
#include "suci/internal/continuation.hpp"

static_assert(std::is_same_v<PetscScalar, double>, "PETSc must be built with real doubles");

namespace suci::petsc {
namespace {

// For suci6. No nodes within the step give order 5 on nonlinear problems at every rho. These
// miss its last condition, b.(c * A c^2) = 1/15, by under 5e-4.
constexpr const char* inner_nodes = "0.96,0.44,0.34,0.94";

// An indicator that a thousandth of a step still hides is only touched, or is rounding.
constexpr int most_halvings = 10;
// An event may close a contact of any duration. So a fixed step is at most this share of the time
// since the last event: within half a period of the contact, omega dt stays below 0.7.
constexpr double share_of_time_since_event = 0.2;

// No exception may pass through PETSc.
template <typename Body>
PetscErrorCode guarded(MPI_Comm communicator, const Body& body) {
  try {
    body();
  } catch (const std::bad_alloc&) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_MEM, "suci: not enough memory");
  } catch (const std::exception& error) {
    SETERRQ(communicator, PETSC_ERR_ARG_OUTOFRANGE, "suci: %s", error.what());
  }
  return 0;
}

MPI_Comm communicator_of(TS ts) { return PetscObjectComm(reinterpret_cast<PetscObject>(ts)); }

}  // namespace

PetscErrorCode make_tableau(MPI_Comm communicator, PetscInt stages, PetscReal rho,
                            const char* nodes, Tableau& tableau) {
  return guarded(communicator,
                 [&] { tableau = suci_tableau(static_cast<int>(stages), rho, nodes); });
}

PetscErrorCode Stepper::set_method(PetscInt stages, PetscReal rho, const char* nodes) {
  PetscCall(make_tableau(communicator_of(ts_), stages, rho, nodes, tableau_));
  stages_ = stages;
  rho_ = rho;
  nodes_ = nodes != nullptr ? nodes : "tuned";
  return guarded(PETSC_COMM_SELF, [this] {
    if (loop_ != nullptr) make_loops();
  });
}

void Stepper::make_loops() {
  loop_ = &own_loop_.emplace(tableau_, start_.u.size());
  inner_loop_.emplace(suci_tableau(6, std::max(tableau_.rho, 0.0), inner_nodes), start_.u.size());
}

PetscErrorCode Stepper::read_options(OptionItems PetscOptionsObject) {
  PetscInt stages = stages_;
  PetscReal rho = rho_;
  std::array<char, 256> nodes{};
  nodes_.copy(nodes.data(), nodes.size() - 1);
  PetscOptionsHeadBegin(PetscOptionsObject, "SUCIn options");
  PetscCall(PetscOptionsInt("-ts_suci_stages", "Implicit stages, 1 to 6", "TSSUCISetMethod", stages,
                            &stages, nullptr));
  PetscCall(PetscOptionsReal("-ts_suci_rho", "Spectral radius at infinite frequency",
                             "TSSUCISetMethod", rho, &rho, nullptr));
  PetscCall(PetscOptionsString("-ts_suci_nodes", "tuned, published, joints or c2,c3,...",
                               "TSSUCISetMethod", nodes_.c_str(), nodes.data(), nodes.size(),
                               nullptr));
  PetscCall(set_method(stages, rho, nodes.data()));
  PetscOptionsHeadEnd();
  return 0;
}

PetscErrorCode Stepper::view(PetscViewer viewer) const {
  PetscBool is_text = PETSC_FALSE;
  PetscCall(
      PetscObjectTypeCompare(reinterpret_cast<PetscObject>(viewer), PETSCVIEWERASCII, &is_text));
  if (is_text == PETSC_FALSE) return 0;
  return PetscViewerASCIIPrintf(viewer,
                                "  suci%d, rho %g, nodes %s: order %d linear, %d nonlinear\n",
                                static_cast<int>(stages_), tableau_.rho, nodes_.c_str(),
                                tableau_.linear_order, tableau_.order);
}

PetscErrorCode Stepper::set_up() {
  PetscCheck(ts_->vec_dot != nullptr, communicator_of(ts_), PETSC_ERR_ARG_WRONGSTATE,
             "-ts_type suci is for second-order problems (TS2SetSolution); first-order ones take "
             "-ts_type arkimex -ts_arkimex_type suci5 -ts_arkimex_fully_implicit");
  PetscInt size = 0;
  PetscCall(VecGetLocalSize(ts_->vec_sol, &size));
  PetscCall(snes_.set_up());
  PetscCall(VecDuplicate(ts_->vec_sol, &estimate_));
  PetscCall(guarded(PETSC_COMM_SELF, [&] {
    start_ = end_ = scratch_ = Values(size);
    make_loops();
  }));
  PetscCall(TSGetAdapt(ts_, &ts_->adapt));
  PetscCall(TSAdaptCandidatesClear(ts_->adapt));
  return TSGetSNES(ts_, &ts_->snes);
}

PetscErrorCode Stepper::reset() {
  PetscCall(warn());
  loop_ = nullptr;
  PetscCall(VecDestroy(&estimate_));
  return snes_.reset();
}

PetscErrorCode Stepper::solve_stage(const Stage& stage, PetscBool* solved) {
  // Just inside the end, where `t < 1` and `t <= 1` agree.
  Stage inside = stage;
  if (stage.last) inside.t -= breakpoint_margin(stage.t, request_.dt);
  PetscCall(snes_.solve(inside));
  // A host may index the array by the stage, as it does with PETSc's Runge-Kutta types.
  std::array<Vec, StageSums::capacity> stage_values{};
  stage_values.fill(snes_.displacement());
  PetscCall(TSPostStage(ts_, stage.t, stage.index, stage_values.data()));
  PetscCall(snes_.check(solved));
  return *solved == PETSC_TRUE ? check_events(stage) : 0;
}

PetscErrorCode Stepper::check_events(const Stage& stage) {
  if (ts_->event == nullptr) return 0;
  using Place = HostEvents::Place;
  const Place place = stage.last                            ? Place::end
                      : loop_->tableau().c[stage.index] > 1 ? Place::beyond
                                                            : Place::within;
  std::copy_n(stage.motion.v, scratch_.v.size(), scratch_.v.begin());
  PetscCall(copy_in(scratch_.v, ts_->vec_dot));
  PetscCall(events_.judge_stage(place, stage.t, snes_.displacement(), &is_spoilt_));
  return copy_in(start_.v, ts_->vec_dot);
}

bool Stepper::solve(const Stage& stage) {
  PetscBool solved = PETSC_FALSE;
  stage_error_ = solve_stage(stage, &solved);
  return stage_error_ == 0 && solved == PETSC_TRUE && !is_spoilt_;
}

bool Stepper::advance() {
  request_ = {ts_->ptime, ts_->time_step, start_.read(), end_.motion(), snes_.best_guess()};
  is_spoilt_ = false;
  events_.begin_attempt();
  return loop_->advance(request_, *this);
}

PetscErrorCode Stepper::publish(const Values& values) {
  PetscCall(copy_in(values.u, ts_->vec_sol));
  return copy_in(values.v, ts_->vec_dot);
}

PetscErrorCode Stepper::try_step(PetscBool* accepted, PetscReal* next_dt) {
  const double wanted = ts_->time_step;
  if (is_fixed_ && ts_->ptime >= event_time_) {
    ts_->time_step = std::clamp(share_of_time_since_event * (ts_->ptime - event_time_),
                                std::ldexp(wanted, -most_halvings), wanted);
  }
  const double reach = *std::max_element(tableau_.c.begin(), tableau_.c.end());
  const bool passes_end = reach > 1 + 1e-12 && ts_->ptime + reach * wanted > ts_->max_time;
  loop_ = passes_end ? &*inner_loop_ : &*own_loop_;
  bool solved = advance();
  for (int halvings = 0; is_spoilt_ && halvings < most_halvings; ++halvings) {
    if (std::exchange(loop_, &*inner_loop_) == &*inner_loop_) ts_->time_step /= 2;
    solved = advance();
  }
  solved = solved || (is_spoilt_ && stage_error_ == 0);
  PetscCall(stage_error_);
  if (!solved) {
    *accepted = PETSC_FALSE;
    *next_dt = ts_->time_step;  // TSAdaptCheckStage has cut it.
    return 0;
  }
  PetscCall(publish(end_));
  PetscCall(TSAdaptChoose(ts_->adapt, ts_, ts_->time_step, nullptr, next_dt, accepted));
  if (*next_dt == ts_->time_step && ts_->time_step < wanted) {  // A fixed step goes on as it was.
    *next_dt = std::min(wanted, ts_->max_time - ts_->ptime - ts_->time_step);
  }
  return *accepted == PETSC_TRUE ? 0 : publish(start_);
}

PetscErrorCode Stepper::step() {
  PetscCall(copy_out(ts_->vec_sol, start_.u));
  PetscCall(copy_out(ts_->vec_dot, start_.v));
  start_.a = end_.a;
  PetscBool is_fixed = PETSC_FALSE;
  PetscCall(
      PetscObjectTypeCompare(reinterpret_cast<PetscObject>(ts_->adapt), TSADAPTNONE, &is_fixed));
  is_fixed_ = is_fixed == PETSC_TRUE;
  const bool follows_event = events_.have_occurred();
  if (follows_event) event_time_ = ts_->ptime;
  // PETSc restarts only if an event changes u. A new v or a new force changes a as well.
  if (follows_event || needs_restart_) ts_->steprestart = PETSC_TRUE;
  was_restarted_ = ts_->steprestart == PETSC_TRUE;
  PetscCall(events_.begin_step());
  // TSAdaptChoose reads this as "the last attempt was accepted".
  PetscBool accepted = PETSC_TRUE;
  for (PetscInt rejections = 0; ts_->reason == TS_CONVERGED_ITERATING; ++ts_->reject) {
    PetscBool is_started = PETSC_TRUE;
    if (ts_->steprestart == PETSC_TRUE)
      PetscCall(start_consistently(ts_, snes_, start_, &is_started));
    if (is_started == PETSC_TRUE) {
      PetscReal next_dt = 0;
      PetscCall(try_step(&accepted, &next_dt));
      if (accepted == PETSC_TRUE) ts_->ptime += ts_->time_step;
      ts_->time_step = next_dt;
      // A host that stops at a jump in its load goes on with another TSSolve.
      needs_restart_ = ts_->ptime >= ts_->max_time - time_tolerance(ts_->ptime, request_.dt);
      if (accepted == PETSC_TRUE) return watch_fixed_step();
    }
    if (ts_->reason == TS_CONVERGED_ITERATING && ts_->max_reject >= 0 &&
        ++rejections > ts_->max_reject) {
      ts_->reason = TS_DIVERGED_STEP_REJECTED;
    }
  }
  end_.a = start_.a;
  return 0;
}

PetscErrorCode Stepper::watch_fixed_step() {
  if (!is_fixed_ || tableau_.embedded_order == 0) return 0;
  if (first_u_.empty()) first_u_ = start_.u;
  loop_->estimate_error(request_, scratch_.u.data(), scratch_.v.data());
  std::array<double, 2> here{}, largest{};  // The error, and the distance from the start.
  for (std::size_t i = 0; i < first_u_.size(); ++i) {
    here[0] = std::max(here[0], std::abs(scratch_.u[i]));
    here[1] = std::max(here[1], std::abs(end_.u[i] - first_u_[i]));
  }
  PetscCallMPI(
      MPI_Allreduce(here.data(), largest.data(), 2, MPI_DOUBLE, MPI_MAX, communicator_of(ts_)));
  worst_before_ = worst_;
  worst_.reach = std::max(worst_.reach, largest[1]);
  if (ts_->steps >= WorstStep::settling_steps) worst_.note(largest[0], request_.t, request_.dt);
  return 0;
}

// At the end, since the motion's whole size is known only then.
PetscErrorCode Stepper::warn() {
  const std::string warning =
      std::exchange(worst_, {}).warning(tableau_, "use -ts_adapt_type basic");
  first_u_.clear();
  if (warning.empty()) return 0;
  return PetscFPrintf(communicator_of(ts_), PETSC_STDERR, "suci: warning: %s\n", warning.c_str());
}

PetscErrorCode Stepper::roll_back() {
  // The probes of that start may have reached beyond the event that cuts this step.
  needs_restart_ = was_restarted_;
  worst_ = worst_before_;
  end_.a = start_.a;
  return publish(start_);
}

PetscErrorCode Stepper::interpolate(PetscReal t, Vec u, Vec v) {
  interpolate_quintic(start_.u.size(), start_.read(), end_.read(), request_.dt,
                      (t - request_.t) / request_.dt, scratch_.motion());
  if (v != nullptr) PetscCall(copy_in(scratch_.v, v));
  return copy_in(scratch_.u, u);
}

PetscErrorCode Stepper::estimate_error(NormType norm, PetscInt* order, PetscReal* error) {
  PetscCheck(tableau_.embedded_order > 0, communicator_of(ts_), PETSC_ERR_SUP,
             "suci1 has no error estimate: use -ts_adapt_type none, or -ts_suci_stages 2 to 6");
  PetscCall(guarded(PETSC_COMM_SELF, [this] {
    loop_->estimate_error(request_, scratch_.u.data(), scratch_.v.data());
  }));
  *error = 0;
  for (const auto& [solution, estimate] :
       {std::pair{ts_->vec_sol, &scratch_.u}, {ts_->vec_dot, &scratch_.v}}) {
    PetscCall(copy_in(*estimate, estimate_));
    PetscCall(VecAXPY(estimate_, 1, solution));
    std::array<PetscReal, 3> norms{};
    PetscCall(
        TSErrorWeightedNorm(ts_, solution, estimate_, norm, norms.data(), &norms[1], &norms[2]));
    *error = std::max(*error, norms[0]);
  }
  if (order != nullptr) *order = loop_->tableau().embedded_order + 1;
  return 0;
}

}  // namespace suci::petsc
