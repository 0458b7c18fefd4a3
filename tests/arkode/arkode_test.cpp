#include "arkode/host.hpp"
#include "suci/internal/methods.hpp"

#if SUCI_HAS_SUNSTEPPER
#include <arkode/arkode_splittingstep.h>
#endif

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(sundials)

namespace {

using Solver = Host::Solver;

int swing(double /*t*/, N_Vector u, N_Vector /*v*/, N_Vector r, void* /*data*/) {
  at(r) = std::sin(at(u));
  return 0;
}

int spring(double /*t*/, N_Vector u, N_Vector /*v*/, N_Vector r, void* /*data*/) {
  at(r) = at(u);
  return 0;
}

// The last DOF at t = 1, from plain ARKStep with our table. A step of 0 is adaptive.
double with_arkstep(Host& host, void* model, int stages, double dt) {
  SUCIModelInfo info{};
  SUCIModelGetInfo(model, &info);
  N_Vector y = host.vector(2 * info.dofs);
  SUCIModelGetInitialY(model, y);
  void* memory = ARKStepCreate(nullptr, SUCIModelRhs, 0, y, host.context);
  const auto [solver, matrix] = host.linear_solver(Solver::band, y, 2 * info.bandwidth + 1);
  ARK(SetUserData)(memory, model);
  ARK(SetLinearSolver)(memory, solver, matrix);
  ARK(SetJacFn)(memory, SUCIModelRhsJac);
  ARK(SStolerances)(memory, dt > 0 ? 1e-12 : 1e-8, dt > 0 ? 1e-13 : 1e-10);
  ARK(SetMaxNonlinIters)(memory, 20);
  ARK(SetMaxNumSteps)(memory, -1);
  ARK(SetFixedStep)(memory, dt);
  ARK(SetStopTime)(memory, 1);
  BOOST_TEST(SUCIARKStepSetMethod(memory, stages, 0.3, nullptr) == ARK_SUCCESS);
  double t = 0;
  BOOST_TEST(ARK(Evolve)(memory, 1, y, &t, ARK_NORMAL) >= 0);
  ARK(Free)(&memory);
  return at(y, 2 * info.dofs - 2);
}

// u' = v + 0.3 u and v' = -u - 0.5 v, of which the terms with decimals are the slow part.
double multirate_error(double slow_step,
                       const std::function<MRIStepInnerStepper(void*)>& make_inner) {
  Host host;
  void* stepper = host.stepper(spring, 1, 0);
  N_Vector y = host.vector(2);
  at(y) = 1;
  MRIStepInnerStepper inner = make_inner(stepper);
  const auto slow = [](double, N_Vector state, N_Vector f, void*) {
    at(f, 0) = 0.3 * at(state, 0);
    at(f, 1) = -0.5 * at(state, 1);
    return 0;
  };
  void* memory = MRIStepCreate(slow, nullptr, 0, y, inner, host.context);
  double t = 0;
#if SUCI_HAS_SUNSTEPPER
  ARKodeSetOrder(memory, 4);
  ARKodeSetFixedStep(memory, slow_step);
  BOOST_TEST(ARKodeEvolve(memory, 2, y, &t, ARK_NORMAL) == ARK_SUCCESS);
  ARKodeFree(&memory);
#else
  MRIStepSetOrder(memory, 4);
  MRIStepSetFixedStep(memory, slow_step);
  BOOST_TEST(MRIStepEvolve(memory, 2, y, &t, ARK_NORMAL) == ARK_SUCCESS);
  MRIStepFree(&memory);
#endif
  MRIStepInnerStepper_Free(&inner);
  const double omega = std::sqrt(0.84);
  return std::abs(at(y) -
                  std::exp(-0.2) * (std::cos(2 * omega) + 0.4 / omega * std::sin(2 * omega)));
}

}  // namespace

BOOST_AUTO_TEST_CASE(arkodes_own_checker_agrees_with_our_orders) {
  for (const char* nodes : {"tuned", "published"}) {
    for (int s = 1; s <= 6; ++s) {
      for (const double rho : {0.0, 0.5, 1.0}) {
        ARKodeButcherTable table = SUCIButcherTable_Create(s, rho, nodes);
        int order = 0;
        int embedded = 0;
        ARKodeButcherTable_CheckOrder(table, &order, &embedded, nullptr);
        BOOST_TEST(order == table->q);
        if (s > 1) BOOST_TEST(embedded == table->p);
        BOOST_TEST(std::equal(table->b, table->b + s + 1, table->A[s]));
        ARKodeButcherTable_Free(table);
      }
    }
  }
}

// As forces, loads are sampled at the stages' times, which is what a C host does.
static Model with_sampled_loads(Model model) {
  for (const Load& load : std::exchange(model.loads, {})) {
    model.add_force([load](const Point& at,
                           VectorView r) { r -= load.signal.value(at.t) * Vector(load.shape); },
                    [](const Point&, Tangents&) {}, {true, true, false, 0, {}, {}});
  }
  return model;
}

BOOST_FIXTURE_TEST_CASE(our_steppers_and_arkstep_agree, Host) {
  for (const auto& [name, parameter] : {std::pair{"pendulum", "v0=1.9"}, {"chain", "n=50"}}) {
    for (int s = 1; s <= 6; ++s) {
      BOOST_TEST_CONTEXT(name << ", s = " << s) {
        // ARKStep samples the load beyond t = 1, so give the core that room too.
        const Vector core = solve(with_sampled_loads(bundled(name, {parameter})),
                                  converged(fixed(suci_name(s), 0.3, 0.03125, 2)))
                                .states[32]
                                .u;
        const double expected = core[core.size() - 1];
        BOOST_CHECK_CLOSE(with_arkstep(*this, model(name, parameter), s, 0.03125), expected, 1e-7);
        void* ours = stepper(model(name, parameter), Solver::band, true);
        SUCIStepSetMethod(ours, s, 0.3, nullptr);
        SUCIStepSetFixedStep(ours, 0.03125);
        double t = 0;
        BOOST_TEST(SUCIStepEvolve(ours, 1, u, v, &t, ARK_NORMAL) == ARK_SUCCESS);
        BOOST_CHECK_CLOSE(at(u, core.size() - 1), expected, 1e-7);
      }
    }
  }
}

BOOST_FIXTURE_TEST_CASE(both_adapt_their_steps, Host) {
  const double exact = pendulum_solution(1.9)(1)[0];
  for (int s = 2; s <= 6; ++s) {
    BOOST_CHECK_SMALL(with_arkstep(*this, model("pendulum", "v0=1.9"), s, 0) - exact, 1e-6);
    void* ours = stepper(swing, 0, 1.9);
    SUCIStepSetMethod(ours, s, 0, "published");
    SUCIStepSStolerances(ours, 1e-8, 1e-10);
    double t = 0;
    BOOST_TEST(SUCIStepEvolve(ours, 1, u, v, &t, ARK_NORMAL) == ARK_SUCCESS);
    BOOST_CHECK_SMALL(at(u) - exact, 1e-7);
  }
}

BOOST_FIXTURE_TEST_CASE(every_linear_solver_gives_the_same_answer, Host) {
  const double expected =
      solve(bundled("lattice", {"side=3"}), fixed("suci5", 0, 0.05, 2)).states.back().u[17];
  for (const auto& [kind, exact] : {std::pair{Solver::dense, true},
                                    {Solver::dense, false},
                                    {Solver::band, false},
                                    {Solver::klu, true},
                                    {Solver::krylov, false}}) {
    void* ours = stepper(model("lattice", "side=3"), kind, exact);
    SUCIStepSetFixedStep(ours, 0.05);
    SUCIStepSetStopTime(ours, 2);
    double t = 0;
    BOOST_TEST(SUCIStepEvolve(ours, 3, u, v, &t, ARK_NORMAL) == ARK_TSTOP_RETURN,
               SUCIGetLastError());
    BOOST_TEST(t == 2);
    BOOST_CHECK_CLOSE(at(u, 17), expected, 1e-6);
  }
}

BOOST_FIXTURE_TEST_CASE(one_step_mode_dense_output_roots_and_reset, Host) {
  void* ours = stepper(spring, 1, 0);
  SUCIStepRootInit(ours, 2, [](double, N_Vector position, N_Vector velocity, double* g, void*) {
    g[0] = at(position);
    g[1] = at(velocity);
    return 0;
  });
  double t = 0;
  std::array<int, 2> found{};
  for (const auto& [turn, expected] : {std::pair{1, std::array{-1, 0}}, {2, {0, 1}}, {3, {1, 0}}}) {
    BOOST_TEST(SUCIStepEvolve(ours, 10, u, v, &t, ARK_NORMAL) == ARK_ROOT_RETURN);
    BOOST_CHECK_SMALL(t - turn * M_PI / 2, 1e-9);
    SUCIStepGetRootInfo(ours, found.data());
    BOOST_TEST((found == expected));
  }
  SUCIStepRootInit(ours, 0, nullptr);
  at(u) = 2;
  at(v) = 0;
  BOOST_TEST(SUCIStepReset(ours, 0, u, v) == ARK_SUCCESS);
  SUCIStepStats before{};
  SUCIStepStats after{};
  SUCIStepGetStats(ours, &before);
  BOOST_TEST(SUCIStepEvolve(ours, 10, u, v, &t, ARK_ONE_STEP) == ARK_SUCCESS);
  SUCIStepGetStats(ours, &after);
  BOOST_TEST(after.steps == before.steps + 1);
  BOOST_TEST(after.last_step == t);
  BOOST_TEST(SUCIStepGetDky(ours, t / 3, 2, u) == ARK_SUCCESS);
  BOOST_CHECK_SMALL(at(u) + 2 * std::cos(t / 3), 1e-8);
  BOOST_TEST(SUCIStepGetDky(ours, 2 * t, 0, u) == ARK_BAD_T);
  BOOST_TEST(SUCIStepGetDky(ours, t, 3, u) == ARK_BAD_K);
}

BOOST_FIXTURE_TEST_CASE(the_load_is_not_called_beyond_the_stop_time, Host) {
  void* ours = stepper(spring, 0, 0);
  SUCIStepSetMethod(ours, 6, 0, "published");
  SUCIStepSetLoadFn(ours, [](double t, N_Vector f, void*) {
    at(f) = t;
    return t > 1 ? -1 : 0;
  });
  SUCIStepSetStopTime(ours, 1);
  double t = 0;
  BOOST_TEST(SUCIStepEvolve(ours, 2, u, v, &t, ARK_NORMAL) == ARK_TSTOP_RETURN);
  BOOST_CHECK_SMALL(at(u) - (1 - std::sin(1)), 1e-9);
  BOOST_TEST(SUCIStepEvolve(ours, 2, u, v, &t, ARK_NORMAL) == ARK_RHSFUNC_FAIL);
  BOOST_TEST(t == 1);
}

BOOST_FIXTURE_TEST_CASE(a_positive_return_retries_with_a_shorter_step, Host) {
  int refusals = 3;
  void* ours = stepper(
      [](double t, N_Vector position, N_Vector, N_Vector r, void* data) {
        at(r) = at(position);
        return t > 0.5 && (*static_cast<int*>(data))-- > 0 ? 1 : 0;
      },
      1, 0);
  SUCIStepSetUserData(ours, &refusals);
  double t = 0;
  BOOST_TEST(SUCIStepEvolve(ours, 1, u, v, &t, ARK_NORMAL) == ARK_SUCCESS);
  BOOST_CHECK_SMALL(at(u) - std::cos(1), 1e-9);
  SUCIStepStats counts{};
  SUCIStepGetStats(ours, &counts);
  BOOST_TEST(counts.newton_failures == 3);
}

BOOST_FIXTURE_TEST_CASE(null_and_mismatched_arguments_give_codes, Host) {
  void* ours = stepper(spring, 1, 0);
  N_Vector longer = vector(2);
  const auto [solver, matrix] = linear_solver(Solver::dense, longer, 0);
  double t = 0;
  BOOST_TEST(SUCIStepCreate(nullptr, 0, u, v, context) == nullptr);
  BOOST_TEST(SUCIStepCreate(spring, 0, u, longer, context) == nullptr);
  BOOST_TEST(contains(SUCIGetLastError(), "v0 has length 2"));
  BOOST_TEST(SUCIStepCreate(spring, 0, u, v, nullptr) == nullptr);
  BOOST_TEST(SUCIButcherTable_Create(3, 2, nullptr) == nullptr);
  BOOST_TEST(SUCIModelCreate("absent.lua", nullptr, 0) == nullptr);
  BOOST_TEST(contains(SUCIGetLastError(), "absent.lua"));
  for (const int code :
       {SUCIStepEvolve(nullptr, 1, u, v, &t, ARK_NORMAL),
        SUCIARKStepSetMethod(nullptr, 3, 0, nullptr), SUCIModelLoad(0, u, nullptr)}) {
    BOOST_TEST(code == ARK_MEM_NULL);
  }
  for (const int code :
       {SUCIStepEvolve(ours, 1, longer, v, &t, ARK_NORMAL),
        SUCIStepEvolve(ours, 1, u, nullptr, &t, ARK_NORMAL),
        SUCIStepEvolve(ours, 1, u, v, nullptr, ARK_NORMAL),
        SUCIStepEvolve(ours, -1, u, v, &t, ARK_NORMAL), SUCIStepEvolve(ours, 1, u, v, &t, 7),
        SUCIStepSetLinearSolver(ours, solver, matrix),
        SUCIStepSetLinearSolver(ours, solver, nullptr), SUCIStepSetMethod(ours, 7, 0, nullptr),
        SUCIStepSStolerances(ours, -1, 1), SUCIStepSetFixedStep(ours, -1),
        SUCIStepGetStats(ours, nullptr), SUCIModelLoad(0, longer, model("pendulum"))}) {
    BOOST_TEST(code == ARK_ILL_INPUT);
  }
  SUCIStepSetMaxNumSteps(ours, 2);
  BOOST_TEST(SUCIStepEvolve(ours, 100, u, v, &t, ARK_NORMAL) == ARK_TOO_MUCH_WORK);
  SUCIStepSetMethod(ours, 1, 0, nullptr);
  BOOST_TEST(SUCIStepEvolve(ours, 100, u, v, &t, ARK_NORMAL) == ARK_ILL_INPUT);
}

BOOST_AUTO_TEST_CASE(as_an_inner_stepper_it_keeps_the_outer_order) {
  const auto make = [](void* stepper) {
    MRIStepInnerStepper inner = nullptr;
    BOOST_TEST(SUCIStepCreateMRIStepInnerStepper(stepper, &inner) == ARK_SUCCESS);
    return inner;
  };
  BOOST_CHECK_SMALL(std::log2(multirate_error(0.25, make) / multirate_error(0.125, make)) - 4, 0.3);
#if SUCI_HAS_SUNSTEPPER
  SUNStepper general = nullptr;
  const double error = multirate_error(0.125, [&](void* stepper) {
    MRIStepInnerStepper inner = nullptr;
    BOOST_TEST(SUCIStepCreateSUNStepper(stepper, &general) == ARK_SUCCESS);
    MRIStepInnerStepper_CreateFromSUNStepper(general, &inner);
    return inner;
  });
  SUNStepper_Destroy(&general);
  BOOST_CHECK_CLOSE(error, multirate_error(0.125, make), 1.0);
#endif
}

#if SUCI_HAS_SUNSTEPPER
// Two equal parts commute, so their splitting is exact: it is one spring at twice the speed.
BOOST_FIXTURE_TEST_CASE(as_a_sunstepper_it_serves_a_splitting_method, Host) {
  std::array<SUNStepper, 2> parts{};
  for (SUNStepper& part : parts)
    BOOST_TEST(SUCIStepCreateSUNStepper(stepper(spring, 0, 0), &part) == ARK_SUCCESS);
  N_Vector y = vector(2);
  at(y) = 1;
  void* memory = SplittingStepCreate(parts.data(), 2, 0, y, context);
  ARKodeSetFixedStep(memory, 0.25);
  double t = 0;
  BOOST_TEST(ARKodeEvolve(memory, 1, y, &t, ARK_NORMAL) == ARK_SUCCESS);
  BOOST_CHECK_SMALL(at(y) - std::cos(2), 1e-7);
  ARKodeFree(&memory);
  for (SUNStepper& part : parts) SUNStepper_Destroy(&part);
}
#endif

BOOST_FIXTURE_TEST_CASE(the_example_hosts_give_the_exact_answers, Folder) {
  for (const std::string name : {"pendulum", "arkode_table", "arkode_stepper"}) {
    const Outcome outcome = run(*this, {binary_path("bin/example_" + name)});
    BOOST_TEST(outcome.status == 0, outcome.err);
    BOOST_CHECK_SMALL(number_after(outcome.out, "angle") - pendulum_solution(1.9)(12)[0], 1e-7);
  }
  const Outcome outcome =
      run(*this, {binary_path("bin/example_arkode_lua"), model_path("oscillator"), "2"});
  BOOST_TEST(outcome.status == 0, outcome.err);
  for (const char* label : {"SUCIStep", "ARKStep"})
    BOOST_CHECK_SMALL(number_after(outcome.out, label) - damped_oscillator_solution(2)[0], 1e-6);
}

// The spare lanes of a vector hold zeros, on which a quotient is NaN.
BOOST_FIXTURE_TEST_CASE(a_c_host_may_trap_floating_point_exceptions, Folder) {
  const std::string model = write("chain.lua", R"(local suci = require "suci"
    local n = suci.param("n", 1)
    local m = suci.model { dofs = n, u0 = 0.1, t_end = 1, dt = 0.1 }
    for i = 1, n do m:spring(i - 1, i, function(d) return 10 * d / (2 + d * d) end) end
    return m)");
  for (const char* size : {"n=3", "n=4", "n=8"}) {
    const Outcome trapping =
        run(*this, {binary_path("bin/suci_trapping_host"), model, "0.5", size});
    BOOST_TEST(trapping.status == 0, trapping.err);
    BOOST_TEST(trapping.out ==
               run(*this, {binary_path("bin/example_arkode_lua"), model, "0.5", size}).out);
  }
}

BOOST_FIXTURE_TEST_CASE(a_c_host_carries_breakpoints_and_history, Folder) {
  const double expected =
      solve(bundled("shear_building"), adaptive("suci5", 1e-10, 5)).states.back().u[4];
  const Outcome outcome =
      run(*this, {binary_path("bin/example_arkode_lua"), model_path("shear_building"), "5"});
  BOOST_TEST(outcome.status == 0, outcome.err);
  BOOST_CHECK_CLOSE(
      number_after(outcome.out, "SUCIStep"),
      solve(bundled("shear_building"), fixed("suci5", 0, 0.005, 5)).states.back().u[4], 1e-7);
  BOOST_CHECK_CLOSE(number_after(outcome.out, "ARKStep"), expected, 1e-4);
}

#ifdef SUCI_MPIEXEC
BOOST_FIXTURE_TEST_CASE(mpi_vectors_work_on_one_and_two_ranks, Folder) {
  std::vector<double> steps;
  for (const char* ranks : {"1", "2"}) {
    const Outcome outcome = run(*this, {"env", "ASAN_OPTIONS=detect_leaks=0", SUCI_MPIEXEC, "-n",
                                        ranks, binary_path("bin/suci_mpi_host")});
    BOOST_TEST(outcome.status == 0, outcome.err);
    BOOST_TEST(number_after(outcome.out, "error") < 1e-8);
    steps.push_back(number_after(outcome.out, "steps"));
  }
  BOOST_TEST(steps[0] == steps[1]);
}
#endif

BOOST_AUTO_TEST_SUITE_END()
