// The stepper as part of a multirate or splitting method, on y = (u, v).
#include <utility>

#include "arkode/sun_stepper.hpp"

namespace suci::arkode {
namespace {

void reset(SunStepper& self, double t, N_Vector y) {
  const double* values = self.problem.checked(y, "y", 2);
  self.reset(t, values, values + self.problem.size());
  self.is_reset_by_outer = true;
}

void give_state(SunStepper& self, N_Vector y) {
  const std::size_t size = self.problem.size();
  const ConstMotion state = self.interpolate(self.time());
  std::copy_n(state.v, size, std::copy_n(state.u, size, self.problem.checked(y, "y", 2)));
}

// Starts from y, which the outer method may have changed. But when that repeats a step, it resets
// the stepper, and leaves in y whatever the failed attempt did.
void evolve(SunStepper& self, const Forcing& forcing, double from, double to, N_Vector y) {
  require(to >= from, "suci integrates forwards only");
  if (std::exchange(self.is_reset_by_outer, false) && self.time() == from) give_state(self, y);
  double* u = self.problem.checked(y, "y", 2);
  double* v = u + self.problem.size();
  struct Forced {
    Problem& problem;
    ~Forced() { problem.forcing = {}; }
  } const forced{self.problem};
  self.problem.forcing = forcing;
  self.problem.add_velocity_forcing(from, 1, v);
  self.reset(from, u, v);
  self.problem.stop_time = to;
  double reached = from;
  while (reached < to) self.evolve(to, u, v, reached, ARK_NORMAL);
  self.problem.add_velocity_forcing(to, -1, v);
  self.reset(to, u, v);
}

void full_right_side(SunStepper& self, double t, N_Vector y, N_Vector f) {
  const std::size_t size = self.problem.size();
  const double* u = self.problem.checked(y, "y", 2);
  double* rates = self.problem.checked(f, "f", 2);
  self.acceleration(t, u, u + size, rates + size);
  std::copy_n(u + size, size, rates);
}

// From SUNDIALS 7.2, a positive code has MRIStep try a shorter step. Earlier, it meant success.
int as_recoverable(int code) {
  const bool shorter_may_do = code == ARK_CONV_FAILURE || code == ARK_ERR_FAILURE ||
                              code == ARK_TOO_MUCH_WORK || code == ARK_TOO_MUCH_ACC ||
                              code == ARK_FIRST_RHSFUNC_ERR;
  return SUCI_HAS_SUNSTEPPER && shorter_may_do ? 1 : code;
}

template <typename Body>
int with_inner(MRIStepInnerStepper inner, const Body& body) {
  void* content = nullptr;
  MRIStepInnerStepper_GetContent(inner, &content);
  return with<SunStepper>(content, body);
}

#if SUCI_HAS_SUNSTEPPER
// What a SUNStepper is told before it evolves.
struct Split {
  SunStepper& stepper;
  Forcing forcing;
  double stop_time = HUGE_VAL;
};

template <typename Body>
SUNErrCode with_split(SUNStepper outer, const Body& body) {
  void* content = nullptr;
  SUNStepper_GetContent(outer, &content);
  const int code = with<Split>(content, body);
  SUNStepper_SetLastFlag(outer, code);
  return code < 0 ? SUN_ERR_OP_FAIL : SUN_SUCCESS;
}

void set_operations(SUNStepper outer) {
  SUNStepper_SetResetFn(outer, [](SUNStepper self, double t, N_Vector y) {
    return with_split(self, [&](Split& split) { reset(split.stepper, t, y); });
  });
  SUNStepper_SetEvolveFn(outer, [](SUNStepper self, double t_out, N_Vector y, double* reached) {
    return with_split(self, [&](Split& split) {
      const double to = std::min(t_out, split.stop_time);
      // Here y is only a result: the start is the stepper's own state.
      give_state(split.stepper, y);
      evolve(split.stepper, split.forcing, split.stepper.time(), to, y);
      if (to == split.stop_time) split.stop_time = HUGE_VAL;
      *reached = to;
    });
  });
  SUNStepper_SetFullRhsFn(
      outer, [](SUNStepper self, double t, N_Vector y, N_Vector f, SUNFullRhsMode) {
        return with_split(self, [&](Split& split) { full_right_side(split.stepper, t, y, f); });
      });
  SUNStepper_SetStopTimeFn(outer, [](SUNStepper self, double t) {
    return with_split(self, [&](Split& split) { split.stop_time = t; });
  });
  SUNStepper_SetStepDirectionFn(outer, [](SUNStepper self, double direction) {
    return with_split(self,
                      [&](Split&) { require(direction >= 0, "suci integrates forwards only"); });
  });
  SUNStepper_SetForcingFn(outer, [](SUNStepper self, double shift, double scale, N_Vector* terms,
                                    int count) {
    return with_split(self, [&](Split& split) { split.forcing = {shift, scale, terms, count}; });
  });
  SUNStepper_SetDestroyFn(outer, [](SUNStepper self) -> SUNErrCode {
    void* content = nullptr;
    SUNStepper_GetContent(self, &content);
    delete static_cast<Split*>(content);
    return SUN_SUCCESS;
  });
}
#endif

}  // namespace
}  // namespace suci::arkode

using namespace suci::arkode;

int SUCIStepCreateMRIStepInnerStepper(void* stepper, MRIStepInnerStepper* inner) {
  return with<SunStepper>(stepper, [&](SunStepper& created) {
    suci::require(inner != nullptr, "inner is NULL");
    if (MRIStepInnerStepper_Create(created.context, inner) != ARK_SUCCESS) throw std::bad_alloc();
    MRIStepInnerStepper_SetContent(*inner, stepper);
    MRIStepInnerStepper_SetEvolveFn(
        *inner, [](MRIStepInnerStepper own, double from, double to, N_Vector y) {
          Forcing forcing;
          MRIStepInnerStepper_GetForcingData(own, &forcing.shift, &forcing.scale, &forcing.terms,
                                             &forcing.count);
          return as_recoverable(
              with_inner(own, [&](SunStepper& self) { evolve(self, forcing, from, to, y); }));
        });
    MRIStepInnerStepper_SetFullRhsFn(
        *inner, [](MRIStepInnerStepper own, double t, N_Vector y, N_Vector f, int) {
          return with_inner(own, [&](SunStepper& self) { full_right_side(self, t, y, f); });
        });
    MRIStepInnerStepper_SetResetFn(*inner, [](MRIStepInnerStepper own, double t, N_Vector y) {
      return with_inner(own, [&](SunStepper& self) { reset(self, t, y); });
    });
  });
}

#if SUCI_HAS_SUNSTEPPER
int SUCIStepCreateSUNStepper(void* stepper, SUNStepper* result) {
  return with<SunStepper>(stepper, [&](SunStepper& self) {
    suci::require(result != nullptr, "the result is NULL");
    if (SUNStepper_Create(self.context, result) != SUN_SUCCESS) throw std::bad_alloc();
    SUNStepper_SetContent(*result, new Split{self, {}, HUGE_VAL});
    set_operations(*result);
  });
}
#endif
