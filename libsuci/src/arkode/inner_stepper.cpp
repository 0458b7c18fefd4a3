#include "suci/internal/inner_stepper.hpp"

#include <cmath>
#include <utility>

namespace suci::arkode {
namespace {

void reset(FastPart& part, double t, N_Vector y) {
  part.reset(t, y);
  part.is_reset = true;
}

// When the outer method repeats a step, it resets the part, and leaves in y whatever the failed
// attempt did.
void evolve(FastPart& part, const Forcing& forcing, double from, double to, N_Vector y) {
  require(to >= from, "suci integrates forwards only");
  if (std::exchange(part.is_reset, false) && part.time() == from) part.give_state(y);
  part.evolve(forcing, from, to, y);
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
  return with<FastPart>(content, body);
}

#if SUCI_HAS_SUNSTEPPER
// What a SUNStepper is told before it evolves.
struct Split {
  FastPart& part;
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
    return with_split(self, [&](Split& split) { reset(split.part, t, y); });
  });
  SUNStepper_SetEvolveFn(outer, [](SUNStepper self, double t_out, N_Vector y, double* reached) {
    return with_split(self, [&](Split& split) {
      const double to = std::min(t_out, split.stop_time);
      // Here y is only a result: the start is the stepper's own state.
      split.part.give_state(y);
      evolve(split.part, split.forcing, split.part.time(), to, y);
      if (to == split.stop_time) split.stop_time = HUGE_VAL;
      *reached = to;
    });
  });
  SUNStepper_SetFullRhsFn(
      outer, [](SUNStepper self, double t, N_Vector y, N_Vector f, SUNFullRhsMode) {
        return with_split(self, [&](Split& split) { split.part.right_side(t, y, f); });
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

void create_inner_stepper(FastPart& part, SUNContext context, MRIStepInnerStepper* inner) {
  require(inner != nullptr, "inner is NULL");
  require(context != nullptr, "the context is NULL");
  if (MRIStepInnerStepper_Create(context, inner) != ARK_SUCCESS) throw std::bad_alloc();
  MRIStepInnerStepper_SetContent(*inner, &part);
  MRIStepInnerStepper_SetEvolveFn(
      *inner, [](MRIStepInnerStepper own, double from, double to, N_Vector y) {
        Forcing forcing;
        MRIStepInnerStepper_GetForcingData(own, &forcing.shift, &forcing.scale, &forcing.terms,
                                           &forcing.count);
        return as_recoverable(
            with_inner(own, [&](FastPart& self) { evolve(self, forcing, from, to, y); }));
      });
  MRIStepInnerStepper_SetFullRhsFn(
      *inner, [](MRIStepInnerStepper own, double t, N_Vector y, N_Vector f, int) {
        return with_inner(own, [&](FastPart& self) { self.right_side(t, y, f); });
      });
  MRIStepInnerStepper_SetResetFn(*inner, [](MRIStepInnerStepper own, double t, N_Vector y) {
    return with_inner(own, [&](FastPart& self) { reset(self, t, y); });
  });
}

#if SUCI_HAS_SUNSTEPPER
void create_sun_stepper(FastPart& part, SUNContext context, SUNStepper* result) {
  require(result != nullptr, "the result is NULL");
  require(context != nullptr, "the context is NULL");
  if (SUNStepper_Create(context, result) != SUN_SUCCESS) throw std::bad_alloc();
  SUNStepper_SetContent(*result, new Split{part, {}, HUGE_VAL});
  set_operations(*result);
}
#endif

}  // namespace suci::arkode
