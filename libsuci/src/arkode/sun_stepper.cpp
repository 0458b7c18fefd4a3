#include "arkode/sun_stepper.hpp"

#include <utility>

#include "core/method/embedding.hpp"
#include "core/support/roots.hpp"
#include "suci/internal/continuation.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/methods.hpp"

namespace suci::arkode {
namespace {

constexpr int most_failures = 25;
// A look costs a good part of a step. A prime meets all phases of a motion.
constexpr long steps_between_looks = 7;

}  // namespace

SunStepper::SunStepper(SUCIForceFn force, double t0, N_Vector u0, N_Vector v0,
                       SUNContext own_context)
    : context(own_context), problem(force, u0), newton(problem) {
  require(context != nullptr, "the context is NULL");
  for (Values* values : {&previous_, &current_, &trial_, &sample_}) {
    for (auto* part : {&values->u, &values->v, &values->a}) part->resize(problem.size());
  }
  for (OwnedVector* vector : {&atol_u_, &atol_v_, &weights_u_, &weights_v_}) {
    *vector = problem.make_vector();
    N_VConst(1e-9, vector->get());
  }
  set_method(suci_tableau(5, 0, nullptr));
  reset(t0, problem.checked(u0, "u0"), problem.checked(v0, "v0"));
}

void SunStepper::reset(double t, const double* u, const double* v) {
  require(std::isfinite(t), "t = ", t, " is not a time");
  std::copy_n(u, problem.size(), current_.u.begin());
  std::copy_n(v, problem.size(), current_.v.begin());
  previous_.t = current_.t = returned_ = t;
  has_acceleration_ = false;
  problem.stop_time = HUGE_VAL;
  last_root_values_.clear();
}

void SunStepper::set_method(Tableau tableau) {
  controller_ = {tableau.embedded_order};
  loop_.emplace(std::move(tableau), problem.size());
}

void SunStepper::set_tolerances(double rtol, N_Vector atol_u, N_Vector atol_v) {
  require(rtol >= 0 && rtol < 1, "rtol = ", rtol, ": it must be at least 0 and below 1");
  require(N_VMin(atol_u) > 0 && N_VMin(atol_v) > 0, "atol must be positive");
  rtol_ = rtol;
  N_VScale(1, atol_u, atol_u_.get());
  N_VScale(1, atol_v, atol_v_.get());
}

void SunStepper::set_acceleration(const double* a) {
  std::copy_n(a, problem.size(), current_.a.begin());
  has_acceleration_ = true;
}

void SunStepper::set_roots(int count, SUCIRootFn function) {
  require(count == 0 || (count > 0 && function != nullptr),
          "root finding needs a count of at least 0, and a function");
  root_function_ = function;
  roots_found_.assign(count, 0);
  last_root_values_.clear();
}

SUCIStepStats SunStepper::statistics() const {
  SUCIStepStats result = statistics_;
  result.newton_iterations = newton.iterations;
  result.linear_setups = newton.setups;
  result.force_evaluations = problem.force_evaluations;
  result.current_time = current_.t;
  return result;
}

void SunStepper::acceleration(double t, const double* u, const double* v, double* a) {
  newton.check_ready();
  if (!problem.set_time(t, t, t + std::max(fixed_step, dt_))) {
    throw Failure(ARK_FIRST_RHSFUNC_ERR, "the load function failed at the initial time");
  }
  newton.solve_acceleration({const_cast<double*>(u), const_cast<double*>(v), a});
}

void SunStepper::update_weights() {
  const auto update = [this](const std::vector<double>& values, const OwnedVector& atol,
                             const OwnedVector& weights) {
    const double* floor = data(atol);
    double* result = data(weights);
    for (std::size_t i = 0; i < values.size(); ++i)
      result[i] = 1 / (floor[i] + rtol_ * std::abs(values[i]));
  };
  update(current_.u, atol_u_, weights_u_);
  update(current_.v, atol_v_, weights_v_);
}

void SunStepper::prepare(double t_out) {
  newton.check_ready();
  require(fixed_step > 0 || controller_.embedded_order > 0,
          "one stage has no error estimate: call SUCIStepSetFixedStep, or use 2 to 6 stages");
  if (!has_acceleration_)
    acceleration(current_.t, current_.u.data(), current_.v.data(), current_.a.data());
  has_acceleration_ = true;
  if (first_step_size && previous_.t == current_.t) dt_ = *std::exchange(first_step_size, {});
  if (dt_ == 0 && fixed_step == 0 && t_out > current_.t) {
    update_weights();
    const auto size = [this](const auto& values) {
      return N_VWrmsNorm(problem.view(2, values.data()), weights_u_.get());
    };
    dt_ = first_step(size(current_.u), size(current_.v), size(current_.a),
                     controller_.embedded_order, t_out - current_.t);
  }
  if (last_root_values_.empty() && !roots_found_.empty())
    last_root_values_ = root_values(returned_);
}

double SunStepper::error_of(const StepRequest& request) {
  loop_->estimate_error(request, sample_.u.data(), sample_.v.data());
  return std::max(N_VWrmsNorm(problem.view(2, sample_.u.data()), weights_u_.get()),
                  N_VWrmsNorm(problem.view(2, sample_.v.data()), weights_v_.get()));
}

void SunStepper::watch(const StepRequest& request) {
  if (first_u_.empty()) first_u_ = current_.u;
  const long steps = statistics_.steps;
  const bool is_due =
      steps < steps_between_looks * steps_between_looks || steps % steps_between_looks == 0;
  if (!is_due || controller_.embedded_order == 0) return;
  const auto size = [this] { return N_VMaxNorm(problem.view(2, sample_.u.data())); };
  for (std::size_t i = 0; i < sample_.u.size(); ++i) sample_.u[i] = trial_.u[i] - first_u_[i];
  watched_.reach = std::max(watched_.reach, size());
  if (steps < WorstStep::settling_steps) return;
  loop_->estimate_error(request, sample_.u.data(), sample_.v.data());
  watched_.note(size(), request.t, request.dt);
}

const std::vector<std::string>& SunStepper::warnings() {
  warnings_.clear();
  if (controller_.embedded_order == 0) return warnings_;
  if (std::string warning = watched_.warning(loop_->tableau(), "use adaptive steps");
      !warning.empty())
    warnings_.push_back(std::move(warning));
  return warnings_;
}

void SunStepper::step() {
  const FlushSubnormals flush;
  update_weights();
  const double t = current_.t;
  for (int failures = 1;; ++failures) {
    double dt =
        fixed_step > 0 ? fixed_step : (largest_step > 0 ? std::min(dt_, largest_step) : dt_);
    const double slack = time_tolerance(t + dt, 1e3 * dt);
    const bool to_stop = t + dt >= problem.stop_time - slack;
    trial_.t = to_stop ? problem.stop_time : t + dt;
    if (to_stop && std::abs(trial_.t - t - dt) > time_tolerance(trial_.t, dt)) dt = trial_.t - t;
    if (trial_.t <= t)
      throw Failure(ARK_TOO_MUCH_ACC,
                    text("at t = ", t, " the step is too small to move the time"));

    StepRequest request{t, dt, current_.read(), trial_.motion()};
    newton.begin_step(t, trial_.t, weights_u_.get(), weights_v_.get());
    bool solved = loop_->advance(request, newton);
    if (!solved && fixed_step > 0) {
      request.guess = Guess::coasting;
      solved = loop_->advance(request, newton);
    }
    const double error = solved && fixed_step == 0 ? error_of(request) : 0;
    if (solved && error <= 1) {
      const double next = fixed_step > 0 ? dt_ : controller_.accept(dt, error);
      dt_ = to_stop && next >= dt ? std::max(next, dt_) : next;
      statistics_.last_step = dt;
      if (fixed_step > 0) watch(request);
      break;
    }
    ++(solved ? statistics_.error_test_failures : statistics_.newton_failures);
    if (fixed_step > 0 || failures == most_failures) {
      throw Failure(solved ? ARK_ERR_FAILURE : ARK_CONV_FAILURE,
                    text("at t = ", t, ", with a step of ", dt, ", ",
                         solved ? "the error test kept failing" : "a stage could not be solved"));
    }
    dt_ = solved ? controller_.reject(dt, error) : controller_.retreat(dt);
  }
  std::swap(previous_, current_);
  std::swap(current_, trial_);
  ++statistics_.steps;
  if (post_step == nullptr) return;
  const int status = post_step(current_.t, problem.view(0, current_.u.data()),
                               problem.velocity(current_.v.data()), problem.user_data);
  if (status == 0) return;
  // A model's own callback has this code, and has left the cause.
  throw Failure(ARK_POSTPROCESS_STEP_FAIL,
                text("the post-step function failed with ", status,
                     status == ARK_ILL_INPUT ? text(": ", SUCIGetLastError()) : ""));
}

ConstMotion SunStepper::interpolate(double t) {
  const double dt = current_.t - previous_.t;
  const double slack = time_tolerance(current_.t, dt);
  if (!(t >= previous_.t - slack && t <= current_.t + slack)) {
    throw Failure(ARK_BAD_T, text("t = ", t, " lies outside the last step, from ", previous_.t,
                                  " to ", current_.t));
  }
  if (t == current_.t || dt == 0) {
    if (!has_acceleration_) prepare(t);
    return current_.read();
  }
  interpolate_quintic(problem.size(), previous_.read(), current_.read(), dt, (t - previous_.t) / dt,
                      sample_.motion());
  return sample_.read();
}

std::vector<double> SunStepper::root_values(double t) {
  const ConstMotion at = interpolate(t);
  std::vector<double> values(roots_found_.size());
  if (root_function_(t, problem.view(0, at.u), problem.view(1, at.v), values.data(),
                     problem.user_data) != 0) {
    throw Failure(ARK_RTFUNC_FAIL, text("the root function failed at t = ", t));
  }
  return values;
}

// Searches from the time last returned, and moves the root values on to the root or to `until`.
std::optional<double> SunStepper::find_root(double until) {
  if (roots_found_.empty() || until <= returned_) return {};
  std::vector<double>& before = last_root_values_;
  double from = returned_;
  if (std::find(before.begin(), before.end(), 0.0) != before.end()) {
    from += 1e-6 * (until - from);  // To see which way the function leaves zero.
    const std::vector<double> nudged = root_values(from);
    for (std::size_t k = 0; k < before.size(); ++k)
      before[k] = before[k] == 0 ? nudged[k] : before[k];
  }
  std::vector<double> after = root_values(until);
  const auto crosses = [&](std::size_t k) {
    return before[k] != 0 && (after[k] == 0 || (after[k] > 0) != (before[k] > 0));
  };
  std::optional<double> root;
  for (std::size_t k = 0; k < before.size(); ++k) {
    if (!crosses(k)) continue;
    root = until =
        find_crossing([&](double t) { return root_values(t)[k]; }, from, before[k], until, after[k],
                      time_tolerance(until, 1e-3 * (current_.t - previous_.t)));
    after = root_values(until);
  }
  for (std::size_t k = 0; k < before.size(); ++k) {
    if (root) roots_found_[k] = crosses(k) ? (before[k] < 0 ? 1 : -1) : 0;
  }
  before = after;
  return root;
}

// Sets returned_, and gives the code for it.
int SunStepper::advance_to(double t_out, int task) {
  for (long taken = 0;; ++taken) {
    const bool has_news = returned_ < current_.t;
    const bool arrived =
        task == ARK_NORMAL &&
        t_out <= current_.t + time_tolerance(t_out, 1e-3 * (current_.t - previous_.t));
    const double until = arrived ? t_out : current_.t;
    const std::optional<double> root = find_root(std::min(until, current_.t));
    returned_ = root.value_or(until);
    if (root) return ARK_ROOT_RETURN;
    if (returned_ >= problem.stop_time) {
      problem.stop_time = HUGE_VAL;
      return ARK_TSTOP_RETURN;
    }
    if (arrived || (task == ARK_ONE_STEP && has_news)) return ARK_SUCCESS;
    if (taken == most_steps) {
      throw Failure(ARK_TOO_MUCH_WORK, text(taken, " steps did not reach t = ", t_out,
                                            "; see SUCIStepSetMaxNumSteps"));
    }
    step();
  }
}

int SunStepper::evolve(double t_out, double* u, double* v, double& t_reached, int task) {
  require(task == ARK_NORMAL || task == ARK_ONE_STEP,
          "the task must be ARK_NORMAL or ARK_ONE_STEP");
  require(std::isfinite(t_out) &&
              (t_out >= previous_.t || (task == ARK_ONE_STEP && dt_ + fixed_step > 0)),
          "t_out = ", t_out, " lies before the last step; suci integrates forwards only");
  prepare(t_out);
  const auto give = [&](double t) {
    const ConstMotion at = interpolate(t);
    std::copy_n(at.u, problem.size(), u);
    std::copy_n(at.v, problem.size(), v);
    t_reached = t;
  };
  try {
    const int code = advance_to(t_out, task);
    give(returned_);
    return code;
  } catch (const Failure&) {
    give(current_.t);
    throw;
  }
}

}  // namespace suci::arkode
