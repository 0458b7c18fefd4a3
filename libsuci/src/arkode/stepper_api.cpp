#include "arkode/sun_stepper.hpp"
#include "suci/internal/methods.hpp"

using suci::require;
using suci::arkode::SunStepper;

namespace {

template <typename Body>
int with(void* stepper, const Body& body) {
  return suci::arkode::with<SunStepper>(stepper, body);
}

template <typename Step>
int set_step(void* stepper, Step SunStepper::*member, double step) {
  return with(stepper, [&](SunStepper& self) {
    require(step >= 0 && std::isfinite(step), "the step ", step,
            " must be positive, or 0 for the default");
    self.*member = step;
  });
}

}  // namespace

void* SUCIStepCreate(SUCIForceFn force, double t0, N_Vector u0, N_Vector v0, SUNContext context) {
  SunStepper* stepper = nullptr;
  suci::arkode::guarded([&] { stepper = new SunStepper(force, t0, u0, v0, context); });
  return stepper;
}

void SUCIStepFree(void** stepper) {
  if (stepper == nullptr) return;
  delete static_cast<SunStepper*>(*stepper);
  *stepper = nullptr;
}

int SUCIStepReset(void* stepper, double t, N_Vector u, N_Vector v) {
  return with(stepper, [&](SunStepper& self) {
    self.reset(t, self.problem.checked(u, "u"), self.problem.checked(v, "v"));
  });
}

int SUCIStepSetMethod(void* stepper, int stages, double rho, const char* nodes) {
  return with(stepper,
              [&](SunStepper& self) { self.set_method(suci::suci_tableau(stages, rho, nodes)); });
}

int SUCIStepSetUserData(void* stepper, void* user_data) {
  return with(stepper, [&](SunStepper& self) { self.problem.user_data = user_data; });
}

int SUCIStepSetLoadFn(void* stepper, SUCILoadFn load) {
  return with(stepper, [&](SunStepper& self) { self.problem.load_function = load; });
}

int SUCIStepSetMassTimesFn(void* stepper, SUCIMassTimesFn mass_times) {
  return with(stepper, [&](SunStepper& self) {
    self.problem.mass_function = mass_times;
    self.newton.forget_matrix();
  });
}

int SUCIStepSetPostStepFn(void* stepper, SUCIPostStepFn post_step) {
  return with(stepper, [&](SunStepper& self) { self.post_step = post_step; });
}

int SUCIStepSetInitialAcceleration(void* stepper, N_Vector a0) {
  return with(stepper,
              [&](SunStepper& self) { self.set_acceleration(self.problem.checked(a0, "a0")); });
}

int SUCIStepSetLinearSolver(void* stepper, SUNLinearSolver solver, SUNMatrix matrix) {
  return with(stepper, [&](SunStepper& self) { self.newton.attach(solver, matrix); });
}

int SUCIStepSetJacFn(void* stepper, SUCIJacFn jacobian) {
  return with(stepper, [&](SunStepper& self) {
    self.newton.jacobian_function = jacobian;
    self.newton.forget_matrix();
  });
}

int SUCIStepSetPreconditioner(void* stepper, SUCIPrecSetupFn setup, SUCIPrecSolveFn solve) {
  return with(stepper, [&](SunStepper& self) {
    self.newton.preconditioner_setup = setup;
    self.newton.preconditioner_solve = solve;
    self.newton.forget_matrix();
  });
}

int SUCIStepSetLinear(void* stepper, int is_linear) {
  return with(stepper, [&](SunStepper& self) { self.newton.is_linear = is_linear != 0; });
}

int SUCIStepSStolerances(void* stepper, double rtol, double atol) {
  return with(stepper, [&](SunStepper& self) {
    const auto uniform = self.problem.make_vector();
    N_VConst(atol, uniform.get());
    self.set_tolerances(rtol, uniform.get(), uniform.get());
  });
}

int SUCIStepSVtolerances(void* stepper, double rtol, N_Vector atol_u, N_Vector atol_v) {
  return with(stepper, [&](SunStepper& self) {
    self.problem.checked(atol_u, "atol_u");
    self.problem.checked(atol_v, "atol_v");
    self.set_tolerances(rtol, atol_u, atol_v);
  });
}

int SUCIStepSetFixedStep(void* stepper, double step) {
  return set_step(stepper, &SunStepper::fixed_step, step);
}
int SUCIStepSetInitStep(void* stepper, double step) {
  return set_step(stepper, &SunStepper::first_step_size, step);
}
int SUCIStepSetMaxStep(void* stepper, double step) {
  return set_step(stepper, &SunStepper::largest_step, step);
}

int SUCIStepSetMaxNumSteps(void* stepper, long steps) {
  return with(stepper, [&](SunStepper& self) { self.most_steps = steps == 0 ? 500 : steps; });
}

int SUCIStepSetStopTime(void* stepper, double t_stop) {
  return with(stepper, [&](SunStepper& self) {
    const double now = self.statistics().current_time;
    require(t_stop >= now, "the stop time ", t_stop, " lies before the current time ", now);
    self.problem.stop_time = t_stop;
  });
}

int SUCIStepRootInit(void* stepper, int count, SUCIRootFn roots) {
  return with(stepper, [&](SunStepper& self) { self.set_roots(count, roots); });
}

int SUCIStepEvolve(void* stepper, double t_out, N_Vector u, N_Vector v, double* t_reached,
                   int task) {
  return with(stepper, [&](SunStepper& self) {
    require(t_reached != nullptr, "t_reached is NULL");
    return self.evolve(t_out, self.problem.checked(u, "u"), self.problem.checked(v, "v"),
                       *t_reached, task);
  });
}

int SUCIStepGetDky(void* stepper, double t, int k, N_Vector result) {
  return with(stepper, [&](SunStepper& self) {
    double* target = self.problem.checked(result, "the result");
    if (k < 0 || k > 2) throw suci::arkode::Failure(ARK_BAD_K, "k must be 0, 1 or 2");
    const suci::ConstMotion at = self.interpolate(t);
    std::copy_n(std::array{at.u, at.v, at.a}[k], self.problem.size(), target);
  });
}

int SUCIStepGetRootInfo(void* stepper, int* roots_found) {
  return with(stepper, [&](SunStepper& self) {
    require(roots_found != nullptr, "roots_found is NULL");
    std::copy(self.roots_found().begin(), self.roots_found().end(), roots_found);
  });
}

int SUCIStepGetStats(void* stepper, SUCIStepStats* stats) {
  return with(stepper, [&](SunStepper& self) {
    require(stats != nullptr, "stats is NULL");
    *stats = self.statistics();
  });
}

int SUCIStepGetNumWarnings(void* stepper, int* count) {
  return with(stepper, [&](SunStepper& self) {
    require(count != nullptr, "count is NULL");
    *count = static_cast<int>(self.warnings().size());
  });
}

int SUCIStepGetWarning(void* stepper, int index, const char** message) {
  return with(stepper, [&](SunStepper& self) {
    require(message != nullptr, "message is NULL");
    const std::vector<std::string>& all = self.warnings();
    require(index >= 0 && index < static_cast<int>(all.size()), "there is no warning ", index);
    *message = all[index].c_str();
  });
}
