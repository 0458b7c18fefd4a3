// What SUNDIALS expects of a method and of an inner stepper.
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "arkode/host.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(sundials_contracts)

namespace {

int spring(double /*t*/, N_Vector u, N_Vector /*v*/, N_Vector r, void* /*data*/) {
  N_VScale(1, u, r);
  return 0;
}

int nothing(double /*t*/, N_Vector /*y*/, N_Vector f, void* /*data*/) {
  N_VConst(0, f);
  return 0;
}

int follow_cosine(double t, N_Vector y, N_Vector f, void* /*data*/) {
  at(f) = -1e6 * (at(y) - std::cos(t)) - std::sin(t);
  return 0;
}

void* implicit_problem(Host& host, ARKRhsFn explicit_part, N_Vector y) {
  void* memory = ARKStepCreate(explicit_part, follow_cosine, 0, y, host.context);
  const auto [solver, matrix] = host.linear_solver(Host::Solver::dense, y, 0);
  ARK(SetLinearSolver)(memory, solver, matrix);
  ARK(SetJacFn)
  (memory, [](double, N_Vector, N_Vector, SUNMatrix J, void*, N_Vector, N_Vector, N_Vector) {
    SM_ELEMENT_D(J, 0, 0) = -1e6;
    return 0;
  });
  ARK(SetLinear)(memory, 0);
  ARK(SStolerances)(memory, 1e-6, 1e-6);
  return memory;
}

// MRIStep on u'' + u = 0, all of it fast. A slow step of 0 is adaptive. Gives the code, and u.
std::pair<int, double> multirate(double slow_step, double end, long most_fast_steps) {
  Host host;
  void* stepper = host.stepper(spring, 1, 0);
  SUCIStepSetMaxNumSteps(stepper, most_fast_steps);
  MRIStepInnerStepper inner = nullptr;
  SUCIStepCreateMRIStepInnerStepper(stepper, &inner);
  N_Vector y = host.vector(2);
  at(y) = 1;
  void* memory = MRIStepCreate(nothing, nullptr, 0, y, inner, host.context);
  double t = 0;
#if SUCI_HAS_SUNSTEPPER
  if (slow_step != 0) ARKodeSetFixedStep(memory, slow_step);
  ARKodeSetInitStep(memory, slow_step != 0 ? slow_step : end);
  ARKodeSetStopTime(memory, end);
  const int code = ARKodeEvolve(memory, end, y, &t, ARK_NORMAL);
  ARKodeFree(&memory);
#else
  MRIStepSetFixedStep(memory, slow_step);
  const int code = MRIStepEvolve(memory, end, y, &t, ARK_NORMAL);
  MRIStepFree(&memory);
#endif
  MRIStepInnerStepper_Free(&inner);
  return {code, at(y)};
}

}  // namespace

BOOST_AUTO_TEST_CASE(an_imex_problem_is_refused) {
  Host host;
  void* memory = implicit_problem(host, nothing, host.vector(1, 1));
  BOOST_TEST(SUCIARKStepSetMethod(memory, 5, 0, nullptr) == ARK_ILL_INPUT);
  BOOST_TEST(contains(SUCIGetLastError(), "ImEx"));
  ARK(Free)(&memory);
}

BOOST_AUTO_TEST_CASE(interpolated_outputs_of_a_stiff_problem_are_right) {
  for (int stages = 4; stages <= 6; ++stages) {
    Host host;
    N_Vector y = host.vector(1, 1);
    void* memory = implicit_problem(host, nullptr, y);
    BOOST_TEST(SUCIARKStepSetMethod(memory, stages, 0, nullptr) == ARK_SUCCESS);
    for (int k = 1; k <= 100; ++k) {
      double t = 0;
      BOOST_REQUIRE(ARK(Evolve)(memory, 0.1 * k, y, &t, ARK_NORMAL) == ARK_SUCCESS);
      BOOST_CHECK_SMALL(at(y) - std::cos(t), 1e-4);
    }
    ARK(Free)(&memory);
  }
}

BOOST_AUTO_TEST_CASE(a_fast_part_is_never_skipped) {
  BOOST_TEST(multirate(-0.1, -1, -1).first < 0);
  BOOST_TEST(contains(SUCIGetLastError(), "forwards only"));
  BOOST_TEST(multirate(20, 20, 20).first < 0);
#if SUCI_HAS_SUNSTEPPER
  const auto [code, u] = multirate(0, 20, 20);
  BOOST_TEST(code >= 0);
  BOOST_CHECK_SMALL(u - std::cos(20), 1e-7);
#endif
}

BOOST_AUTO_TEST_CASE(the_initial_step_applies_after_a_reset) {
  Host host;
  void* stepper = host.stepper(spring, 1, 0);
  double t = 0;
  SUCIStepEvolve(stepper, 1, host.u, host.v, &t, ARK_NORMAL);
  SUCIStepReset(stepper, 1, host.u, host.v);
  SUCIStepSetInitStep(stepper, 1e-5);
  SUCIStepEvolve(stepper, 2, host.u, host.v, &t, ARK_ONE_STEP);
  BOOST_CHECK_CLOSE(t - 1, 1e-5, 1e-6);
}

BOOST_AUTO_TEST_CASE(a_short_krylov_space_serves) {
  constexpr int size = 40;
  Host host;
  N_Vector u = host.vector(size, 1);
  N_Vector v = host.vector(size);
  void* stepper = SUCIStepCreate(spring, 0, u, v, host.context);
  SUNLinearSolver solver = SUNLinSol_SPGMR(u, SUN_PREC_NONE, 0, host.context);
  SUCIStepSetLinearSolver(stepper, solver, nullptr);
  SUCIStepSetMassTimesFn(stepper, [](N_Vector x, N_Vector product, void*) {
    for (int i = 0; i < size; ++i) at(product, i) = (i + 1) * at(x, i);
    return 0;
  });
  SUCIStepSStolerances(stepper, 1e-8, 1e-10);
  double t = 0;
  BOOST_TEST(SUCIStepEvolve(stepper, 2, u, v, &t, ARK_NORMAL) == ARK_SUCCESS);
  for (int i = 0; i < size; ++i) BOOST_CHECK_SMALL(at(u, i) - std::cos(2 / std::sqrt(i + 1)), 1e-6);
  SUCIStepFree(&stepper);
  SUNLinSolFree(solver);
}

BOOST_AUTO_TEST_CASE(a_fixed_step_that_is_far_too_long_gets_a_warning) {
  for (const double step : {0.0, 0.3, 3.0}) {
    Host host;
    void* stepper = host.stepper(spring, 1, 0);
    SUCIStepSetFixedStep(stepper, step);
    double t = 0;
    int count = -1;
    const char* message = "";
    BOOST_TEST(SUCIStepEvolve(stepper, 30, host.u, host.v, &t, ARK_NORMAL) == 0);
    BOOST_TEST(SUCIStepGetNumWarnings(stepper, &count) == 0);
    BOOST_TEST(count == (std::abs(at(host.u) - std::cos(30)) > 0.01 ? 1 : 0));
    BOOST_TEST((SUCIStepGetWarning(stepper, 0, &message) == 0) == (step == 3));
    if (step == 3) BOOST_TEST(contains(message, "step of 3 is far too long"));
  }
}

BOOST_AUTO_TEST_SUITE_END()
