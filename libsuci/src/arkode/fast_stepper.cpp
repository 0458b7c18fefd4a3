// SUCIStep as part of a multirate or splitting method.
#include "arkode/sun_stepper.hpp"

namespace suci::arkode {
namespace {

class FastStepper final : public FastPart {
 public:
  explicit FastStepper(SunStepper& stepper) : stepper_(stepper), problem_(stepper.problem) {}

  double time() const override { return stepper_.time(); }

  void reset(double t, N_Vector y) override {
    const double* values = problem_.checked(y, "y", 2);
    stepper_.reset(t, values, values + problem_.size());
  }

  void give_state(N_Vector y) override {
    const std::size_t size = problem_.size();
    const ConstMotion state = stepper_.interpolate(time());
    std::copy_n(state.v, size, std::copy_n(state.u, size, problem_.checked(y, "y", 2)));
  }

  void evolve(const Forcing& forcing, double from, double to, N_Vector y) override {
    double* u = problem_.checked(y, "y", 2);
    double* v = u + problem_.size();
    struct Forced {
      Problem& problem;
      ~Forced() { problem.forcing = {}; }
    } const forced{problem_};
    problem_.forcing = forcing;
    problem_.add_velocity_forcing(from, 1, v);
    stepper_.reset(from, u, v);
    problem_.stop_time = to;
    double reached = from;
    while (reached < to) stepper_.evolve(to, u, v, reached, ARK_NORMAL);
    problem_.add_velocity_forcing(to, -1, v);
    stepper_.reset(to, u, v);
  }

  void right_side(double t, N_Vector y, N_Vector f) override {
    const std::size_t size = problem_.size();
    const double* u = problem_.checked(y, "y", 2);
    double* rates = problem_.checked(f, "f", 2);
    stepper_.acceleration(t, u, u + size, rates + size);
    std::copy_n(u + size, size, rates);
  }

 private:
  SunStepper& stepper_;
  Problem& problem_;
};

FastPart& fast_part(SunStepper& stepper) {
  if (!stepper.as_fast_part) stepper.as_fast_part = std::make_unique<FastStepper>(stepper);
  return *stepper.as_fast_part;
}

}  // namespace
}  // namespace suci::arkode

using namespace suci::arkode;

int SUCIStepCreateMRIStepInnerStepper(void* stepper, MRIStepInnerStepper* inner) {
  return with<SunStepper>(stepper, [&](SunStepper& self) {
    create_inner_stepper(fast_part(self), self.context, inner);
  });
}

#if SUCI_HAS_SUNSTEPPER
int SUCIStepCreateSUNStepper(void* stepper, SUNStepper* result) {
  return with<SunStepper>(stepper, [&](SunStepper& self) {
    create_sun_stepper(fast_part(self), self.context, result);
  });
}
#endif
