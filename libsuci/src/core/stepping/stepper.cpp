#include "core/stepping/stepper.hpp"

#include "core/method/embedding.hpp"

namespace suci {
namespace {

// The guess may extrapolate from the step before, if that was as long within this share.
constexpr double same_step_share = 0.01;
constexpr double trapezoidal_error = 1.0 / 12;  // That rule's error constant.

}  // namespace

Stepper::Stepper(const System& system, Context& context, const Options& options,
                 Statistics& statistics, const MakeOutsideMethod& make_outside)
    : system_(system),
      context_(context),
      first_guess_(options.newton == NewtonKind::paper ? Guess::last : Guess::extrapolated) {
  if (make_outside) {
    outside_ = make_outside(system, context, statistics);
    return;
  }
  const auto parameters = alpha_parameters(options.method);
  if (parameters && !is_explicit(options.method)) alpha_.emplace(*parameters, system.size());
  if (has_tableau(options.method)) {
    const Tableau& tableau = loop_.emplace(make_tableau(options.method), system.size()).tableau();
    // The published nodes keep sampling, since they are the paper's method.
    if (tableau.embedded_order >= 2 && options.method.nodes.kind != Nodes::Kind::published)
      fit_.emplace(tableau);
  }
  choose_solvers(options, statistics);
}

void Stepper::choose_solvers(const Options& options, Statistics& statistics) {
  if (outside_) return outside_->revise();
  if (const auto tableau = reconstruction(options.method)) {
    whole_step_ = make_weighted_stages(system_, context_, *tableau, options, statistics);
    return;
  }
  if (!loop_ && !alpha_) {
    const auto complex = complex_step(options.method);
    whole_step_ = complex ? make_complex_trapezoid(system_, context_, *complex, statistics)
                          : make_central_difference(system_, context_);
    return;
  }
  const int order = loop_ ? loop_->tableau().linear_order : 2;
  const auto make = [&] {
    return make_model_solver(system_, context_, options, order, alpha_.has_value(), statistics);
  };
  solvers_[0] = make();
  for (int stage = 1; loop_ && stage < static_cast<int>(loop_->tableau().c.size()); ++stage) {
    if (has_other_diagonal(stage)) solvers_[1] = make();
  }
}

void Stepper::begin(State& start, double end) {
  context_.inputs.enter_step(start.t, end);
  // A multiplier's u and v are its integrals, which only the dense output needs.
  for (Vector* values : {&start.u, &start.v})
    values->tail(system_.measures().constraints()).setZero();
}

bool Stepper::attempt(const State* before, const State& start, double dt, State& end,
                      EnergyAccount* energy) {
  context_.inputs.enter_step(start.t, end.t);
  request_ = {start.t, dt, values_of(start), motion_of(end)};
  joined_ = before != nullptr;
  energy_ = energy;
  end_time_ = end.t;
  has_errors_ = false;
  if (outside_) {
    outside_->advance(start, joined_, end);
    request_.dt = end.t - start.t;
    return true;
  }
  if (fit_) context_.inputs.fit_stages(*fit_);
  if (joined_ && std::abs(start.t - before->t - dt) < same_step_share * dt) {
    request_.earlier_a = before->a.data();
  }
  if (whole_step_) return advance(Effort::quick, Guess::zero);
  for (const auto& solver : solvers_) {
    if (solver && solver->needs_guess()) solver->weigh_parts(start, dt);
  }
  if (!solvers_[0]->needs_guess()) {
    return advance(Effort::quick, Guess::zero) || advance(Effort::careful, Guess::zero);
  }
  const bool has_line_search = !solvers_[0]->renews_matrix();
  if (has_line_search && system_.forces().is_steep())
    return advance(Effort::bracketing, Guess::last);
  if (advance(Effort::quick, first_guess_)) return true;
  if (failure_.cause == StageFailure::Cause::misplaced_trust &&
      advance(Effort::verified, first_guess_)) {
    return true;
  }
  if (!has_line_search) return advance(Effort::careful, Guess::last);
  return advance(Effort::careful, Guess::coasting) || advance(Effort::careful, Guess::last) ||
         (system_.forces().traits().uses_velocity && !system_.forces().is_transparent() &&
          advance(Effort::bracketing, Guess::last));
}

bool Stepper::advance(Effort effort, Guess guess) {
  request_.guess = guess;
  for (const auto& solver : solvers_) {
    if (solver) solver->begin_step(effort);
  }
  if (energy_ != nullptr) {
    energy_->begin_step(request_.dt);
    context_.inputs.set_time(request_.t);
    energy_->add_stage(request_.start, weight(0));
  }
  if (whole_step_) {
    whole_step_->advance(request_, end_time_);
    if (energy_ != nullptr) energy_->add_stage(values_of(request_.end), weight(1));
    return true;
  }
  if (!(loop_ ? loop_->advance(request_, *this) : alpha_->advance(request_, joined_, *this)))
    return false;
  if (solvers_[0]->finish_step(request_.end)) return true;
  failure_ = solvers_[0]->failure();
  return false;
}

bool Stepper::solve(const Stage& stage) {
  context_.inputs.set_time(stage.last ? end_time_ : stage.t, stage.index);
  context_.inputs.impose(stage.motion);
  ModelSolver& solver = *solvers_[has_other_diagonal(stage.index) ? 1 : 0];
  if (!solver.solve(stage)) {
    failure_ = solver.failure();
    failed_stage_ = stage.index;
    return false;
  }
  if (energy_ != nullptr) energy_->add_stage(values_of(stage.motion), weight(stage.index));
  return true;
}

void Stepper::accept() {
  if (alpha_) alpha_->accept(request_);
}

const Stepper::Errors& Stepper::errors() {
  if (std::exchange(has_errors_, true)) return errors_;
  const Index size = system_.size();
  errors_.u.resize(size);
  errors_.v.resize(size);
  if (outside_) {
    // The defect in the corrected trapezoidal rule, whose own error is dt^5 u^(5) / 720.
    const ConstMotion& from = request_.start;
    const Motion& to = request_.end;
    const double dt = request_.dt;
    for (Index i = 0; i < size; ++i)
      errors_.u[i] =
          to.u[i] - from.u[i] - dt / 2 * (from.v[i] + to.v[i] + dt / 6 * (from.a[i] - to.a[i]));
    errors_.u = (errors_.u.array().abs() > outside_->noise().array()).select(errors_.u, 0);
    errors_.v = errors_.u / dt;
  } else if (embedded_order() > 0) {
    loop_->estimate_error(request_, errors_.u.data(), errors_.v.data());
  } else {
    errors_.v = trapezoidal_error * request_.dt *
                (VectorView(request_.end.a, size) - ConstVectorView(request_.start.a, size));
    errors_.u = request_.dt * errors_.v;
  }
  system_.clear_prescribed(errors_.u.data());
  system_.clear_prescribed(errors_.v.data());
  for (Vector* values : {&errors_.u, &errors_.v})
    values->tail(system_.measures().constraints()).setZero();
  return errors_;
}

void Stepper::estimate_scatter(Vector& in_v) {
  if (loop_ && embedded_order() > 0) {
    loop_->estimate_scatter(request_, in_v.data());
    system_.clear_prescribed(in_v.data());
  } else if (outside_) {
    in_v = errors().v.cwiseAbs();
  } else {
    scaled_distances(in_v.size(), trapezoidal_error * request_.dt, request_.start.a, request_.end.a,
                     in_v.data());
    system_.clear_prescribed(in_v.data());
  }
}

double Stepper::estimate_at(double error, bool filtered) const {
  return loop_ && embedded_order() > 0 ? estimate_at_error(loop_->tableau(), error, filtered)
                                       : error;
}

Diagnostic Stepper::failure() const {
  using Cause = StageFailure::Cause;
  const bool at_slot = failure_.dof >= system_.dofs();
  const Phrase place =
      at_slot ? system_.measures().name(failure_.dof - system_.dofs()) : phrase::dof(failure_.dof);
  const auto in_stage = [&](Code code, const char* cause) {
    return Diagnostic{
        code, message(cause, " in stage ", failed_stage_, " of a step of ", request_.dt,
                      ", worst at ", place, at_slot ? "; the mechanism may have locked" : "")};
  };
  switch (failure_.cause) {
    case Cause::locked:
      return {Code::mechanism_locked, message("the mechanism locks: ", place, " cannot be met")};
    case Cause::not_finite:
      return in_stage(Code::not_finite, "a force or the motion became NaN or infinite");
    case Cause::singular: return in_stage(Code::singular_matrix, "Newton's matrix is singular");
    default: return in_stage(Code::newton_diverged, "Newton's method did not converge");
  }
}

void Stepper::archive(const Archive& archive) {
  if (outside_) return outside_->archive(archive.section("outside"));
  if (alpha_) alpha_->archive(archive.section("alpha"));
  if (whole_step_) return whole_step_->archive(archive.section("whole_step"));
  solvers_[0]->archive(archive.section("solver"));
  if (solvers_[1]) solvers_[1]->archive(archive.section("backward_solver"));
}

}  // namespace suci
