#include <filesystem>

#include "arkode/runs.hpp"

#if SUCI_HAS_SUNSTEPPER
#include <arkode/arkode_splittingstep.h>
#define MRI(name) ARKode##name
#else
#define MRI(name) MRIStep##name
#endif

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(sundials_runs)

namespace {

constexpr std::array both_ways{0.0, 1e-9};

std::string with_step(const HostCase& own) {
  return text(own.settings, ", dt = 0.01, t_end = ", own.t_end);
}

}  // namespace

BOOST_FIXTURE_TEST_CASE(every_part_of_a_model_is_right_in_both_ways, HostInFolder) {
  for (const HostCase& own : host_cases()) {
    for (const double tolerance : both_ways) {
      HostedRun hosted(*this, model_file(with_step(own), own.parts), 0, tolerance);
      BOOST_TEST(
          std::abs(hosted.advance(own.t_end)[hosted.dofs - 1] - own.last_u) < own.bound,
          own.name << " at " << tolerance << ": " << hosted.u()[hosted.dofs - 1] - own.last_u);
    }
  }
}

BOOST_FIXTURE_TEST_CASE(compare_is_fair_on_every_part, HostInFolder) {
  for (const HostCase& own : host_cases()) {
    for (const Arguments& steps : {Arguments{"--rtol", "1e-7"}, Arguments{"--dt", "0.01"}}) {
      const Outcome outcome = test::suci(
          *this, Arguments{"compare", model_file(with_step(own), own.parts), "--method", "suci5",
                           "--arkode", "esdirk547l2sa2", "--repeat", "1", "-o", "-"} +
                     steps);
      BOOST_REQUIRE_MESSAGE(outcome.status == 0, own.name << outcome.err);
      BOOST_TEST(parse_csv(outcome.out)["error"].back() < 1e-3, own.name << outcome.err);
    }
  }
}

BOOST_FIXTURE_TEST_CASE(compare_fails_if_arkode_never_converges, HostInFolder) {
  const std::string model = model_file("dofs = 1, u0 = 1, t_end = 100", "m:spring(0, 1, 100)");
  const Outcome outcome = test::suci(*this, {"compare", model, "--method", "suci5", "--dt", "2,1"});
  BOOST_TEST(outcome.status != 0);
  BOOST_TEST(contains(outcome.out, "does not converge to the reference"));
}

BOOST_FIXTURE_TEST_CASE(bundled_models_agree_with_the_program, HostInFolder) {
  for (const auto& file : std::filesystem::directory_iterator(
           std::filesystem::path(model_path("wing")).parent_path())) {
    const std::string name = file.path().stem();
    if (file.path().extension() != ".lua" || name == "wing" || name == "connecting_rod") continue;
    BOOST_TEST_CONTEXT(name) {
      const lua::Script script(file.path(), {});
      const double t_end = script.settings().options.t_end / 50;
      const Outcome outcome = test::suci(*this, {"run", file.path(), "--t-end", text(t_end),
                                                 "--rtol", "1e-6", "--no-verify", "-q", "-o", "-"});
      auto rows = parse_csv(outcome.out);
      HostedRun ours(*this, file.path(), std::stod(text(t_end)), 0);
      SUCIRunSetSteps(ours.run, 0, 1e-6, 0);
      const Vector reached = ours.advance(std::stod(text(t_end)));
      for (int k = 1; SUCIRunGetOutputName(ours.run, k) != nullptr; ++k) {
        const std::string column = SUCIRunGetOutputName(ours.run, k);
        BOOST_TEST(ours.output(column) == rows[column].back(), column);
      }
      const double moved = (reached - script.build(adaptive("suci5", 1e-7, t_end)).model.u0)
                               .lpNorm<Eigen::Infinity>();
      // ARKODE's norm has the velocities too, so it follows any ringing that the start excites.
      HostedRun theirs(*this, file.path(), t_end, name == "flexible_four_bar" ? 1e-2 : 1e-5,
                       10 * moved);
      BOOST_TEST((theirs.advance(t_end) - reached).lpNorm<Eigen::Infinity>() < 1e-3 * moved);
    }
  }
}

BOOST_FIXTURE_TEST_CASE(generated_models_agree_in_both_ways, HostInFolder) {
  const char* given = std::getenv("SUCI_GENERATED");
  const int count = given != nullptr ? std::stoi(given) : 20;
  int compared = 0;
  for (int seed = 0; seed < count; ++seed) {
    BOOST_TEST_CONTEXT("seed " << seed) {
      write("m.lua", generated_text(seed));
      HostedRun ours(*this, path("m.lua"), 0.6, 0);
      SUCIRunSetSteps(ours.run, 0, 1e-7, 0);
      const Vector start = ours.u();
      std::vector<Vector> expected;
      double moved = 0;
      for (const double t : {0.2, 0.4, 0.6})
        moved = std::max(
            moved, (expected.emplace_back(ours.advance(t)) - start).lpNorm<Eigen::Infinity>());
      const double size = moved + 1e-6 * start.lpNorm<Eigen::Infinity>() + 1e-9;
      // The tolerance is nearly all absolute, since the origin may be far away.
      HostedRun theirs(*this, path("m.lua"), 0.6, 1e-10, 1e7 * size);
      if (theirs.attached < 0) {
        BOOST_TEST(contains(SUCIGetLastError(), "has no mass"));
        continue;
      }
      for (std::size_t k = 0; k < expected.size(); ++k)
        BOOST_TEST((theirs.advance(0.2 * static_cast<double>(k + 1)) - expected[k])
                       .lpNorm<Eigen::Infinity>() < 2e-3 * size);
      ++compared;
    }
  }
  BOOST_TEST(compared > count / 2);
}

BOOST_FIXTURE_TEST_CASE(a_host_applies_forces_sets_the_state_and_resets, HostInFolder) {
  const std::string model = model_file("mass = 2, dofs = 1, rtol = 1e-9, t_end = 4",
                                       "m:output('spring', m:spring(0, 1, 2))");
  for (const double tolerance : both_ways) {
    HostedRun hosted(*this, model, 0, tolerance);
    for (int turn = 0; turn < 2; ++turn) {
      BOOST_TEST(hosted.advance(0.5)[0] == 0);
      BOOST_TEST(SUCIRunSetForces(hosted.run, vector(1, 2)) == ARK_SUCCESS);
      BOOST_CHECK_SMALL(hosted.advance(1.5)[0] - (1 - std::cos(1)), 1e-8);
      BOOST_CHECK_SMALL(hosted.output("spring_force") - 2 * (1 - std::cos(1)), 1e-8);
      BOOST_TEST(SUCIRunSetState(hosted.run, vector(1, 1), vector(1, 3)) == ARK_SUCCESS);
      BOOST_TEST(SUCIRunSample(hosted.run, 2.5) == ARK_SUCCESS);
      BOOST_CHECK_SMALL(hosted.u()[0] - (1 + 3 * std::sin(1)), 1e-7);
      BOOST_TEST(SUCIRunSetForces(hosted.run, nullptr) == ARK_ILL_INPUT);
      BOOST_TEST(contains(SUCIGetLastError(), "SUCIRunAdvance"));
      BOOST_TEST(SUCIRunReset(hosted.run) == ARK_SUCCESS);
    }
  }
}

BOOST_FIXTURE_TEST_CASE(a_stop_and_a_hosts_root_end_an_advance, HostInFolder) {
  const std::string model =
      model_file("dofs = 1, u0 = 1, dt = 0.01, t_end = 9",
                 "m:spring(0, 1, 1) m:event(function(t, u) return u[1] end, { stop = true })");
  for (const double tolerance : both_ways) {
    HostedRun hosted(*this, model, 0, tolerance);
    const auto ends_at = [&](double expected) {
      BOOST_TEST(SUCIRunAdvance(hosted.run, 5) == ARK_ROOT_RETURN);
      BOOST_CHECK_SMALL(hosted.output("t") - expected, 1e-7);
    };
    if (hosted.arkode != nullptr) {
      ARK(RootInit)
      (hosted.arkode, 1, [](double, N_Vector y, double* g, void*) { return *g = at(y) - 0.5, 0; });
      ends_at(M_PI / 3);
    }
    ends_at(M_PI / 2);
  }
}

BOOST_FIXTURE_TEST_CASE(misuse_of_a_run_is_named, HostInFolder) {
  const auto says = [](int code, const char* words) {
    return code < 0 && contains(SUCIGetLastError(), words);
  };
  const std::string model = model_file("dofs = 1, v0 = 1, dt = 0.1", "");
  BOOST_TEST(says(SUCIRunCreate(model.c_str(), nullptr, 0, 0) == nullptr ? -1 : 0, "t_end"));
  HostedRun hosted(*this, model, 2, 0);
  BOOST_TEST(says(SUCIRunAttach(hosted.run, nullptr, vector(2)), "NULL"));
  hosted.advance(1);
  double value = 0;
  BOOST_TEST(says(SUCIRunAdvance(hosted.run, 0.5), "forwards only"));
  BOOST_TEST(says(SUCIRunAdvance(hosted.run, 3), "final time"));
  BOOST_TEST(says(SUCIRunSetSteps(hosted.run, 0.2, 0, 0), "has begun"));
  BOOST_TEST(says(SUCIRunGetOutput(hosted.run, "u2", &value), "no output 'u2'"));
  BOOST_TEST(says(SUCIRunSetForces(hosted.run, vector(2)), "length 2"));
  BOOST_TEST(says(SUCIRunAdvance(nullptr, 1), "NULL"));
}

// The slow part is a spring of 1, and the fast one is a yielding spring. Both together are known.
BOOST_FIXTURE_TEST_CASE(a_run_is_the_fast_part_of_a_multirate_method, HostInFolder) {
  const std::string parts = "m:spring(0, 1, materials.bilinear { stiffness = 200, yield = 4 })";
  const std::string settings = "mass = 2, dofs = 1, v0 = 1, rtol = 1e-9, t_end = 3";
  const double whole =
      HostedRun(*this, model_file(settings, parts + " m:spring(0, 1, 2)"), 0, 0).advance(2)[0];
  HostedRun fast(*this, model_file(settings, parts), 0, 0);
  MRIStepInnerStepper inner = nullptr;
  BOOST_REQUIRE(SUCIRunCreateMRIStepInnerStepper(fast.run, context, &inner) == ARK_SUCCESS);
  N_Vector y = vector(2);
  at(y, 1) = 1;
  const auto slow = [](double, N_Vector state, N_Vector f, void*) {
    return at(f, 0) = 0, at(f, 1) = -at(state, 0), 0;
  };
  void* memory = MRIStepCreate(slow, nullptr, 0, y, inner, context);
  MRI(SetFixedStep)(memory, 0.01);
  double t = 0;
  BOOST_TEST(MRI(Evolve)(memory, 0.1, y, &t, ARK_NORMAL) == ARK_SUCCESS, SUCIGetLastError());
  // It goes on through more yielding, and then takes that back.
  N_Vector kept = vector(2);
  N_VScale(1, y, kept);
  BOOST_TEST(MRI(Evolve)(memory, 0.15, y, &t, ARK_NORMAL) == ARK_SUCCESS);
  BOOST_TEST(MRI(Reset)(memory, 0.1, kept) == ARK_SUCCESS, SUCIGetLastError());
  BOOST_TEST(MRI(Evolve)(memory, 2, y, &t, ARK_NORMAL) == ARK_SUCCESS, SUCIGetLastError());
  BOOST_CHECK_SMALL(at(y) - whole, 1e-6);
  MRI(Free)(&memory);
  MRIStepInnerStepper_Free(&inner);
}

#if SUCI_HAS_SUNSTEPPER
BOOST_FIXTURE_TEST_CASE(a_run_is_a_sunstepper, HostInFolder) {
  HostedRun hosted(*this, model_file("dofs = 1, rtol = 1e-9, t_end = 3", "m:spring(0, 1, 1)"), 0,
                   0);
  SUNStepper stepper = nullptr;
  BOOST_REQUIRE(SUCIRunCreateSUNStepper(hosted.run, context, &stepper) == ARK_SUCCESS);
  N_Vector y = vector(2, 1);
  double t = 0;
  BOOST_TEST(SUNStepper_Reset(stepper, 1, y) == SUN_SUCCESS);
  BOOST_TEST(SUNStepper_Evolve(stepper, 2, y, &t) == SUN_SUCCESS);
  BOOST_CHECK_SMALL(at(y) - std::cos(1) - std::sin(1), 1e-8);
  SUNStepper_Destroy(&stepper);
}
#endif

// As the example of release 1.2 drives them.
BOOST_FIXTURE_TEST_CASE(the_callbacks_are_right_or_name_what_they_cannot_carry, HostInFolder) {
  const std::map<std::string, std::string> refusals{
      {"a support that sets out", "kink or jump in the motion of DOF 1"},
      {"an event", "cannot carry the event"},
      {"a stiff contact", "cannot locate the contact"},
      {"friction", "at t = "}};
  for (const HostCase& own : host_cases()) {
    void* model = SUCIModelCreate(model_file(with_step(own), own.parts).c_str(), nullptr, 0);
    int code = model != nullptr ? 0 : -1;
    void* ours = code == 0 ? stepper(model, Solver::dense, true) : nullptr;
    if (code == 0) {
      SUCIStepSetPostStepFn(ours, SUCIModelPostStep);
      SUCIStepSetFixedStep(ours, 0.01);
      SUCIStepSStolerances(ours, 1e-10, 1e-12);
    }
    for (double t = 0, end = 0;
         code >= 0 && t < own.t_end && (code = SUCIModelBeginPiece(model, t, &end)) >= 0;) {
      SUCIStepReset(ours, t, u, v);
      SUCIStepSetStopTime(ours, std::min(end, own.t_end));
      code = SUCIStepEvolve(ours, own.t_end, u, v, &t, ARK_NORMAL);
    }
    if (refusals.count(own.name) > 0) {
      BOOST_TEST((code < 0 && contains(SUCIGetLastError(), refusals.at(own.name))),
                 own.name << ": " << SUCIGetLastError());
    } else {
      // They do not locate the reversal of yielding.
      BOOST_TEST(
          (code >= 0 && std::abs(at(u) - own.last_u) < (own.name[0] == 'y' ? 1e-3 : own.bound)),
          own.name << ": " << at(u) - own.last_u << SUCIGetLastError());
    }
    SUCIModelFree(&model);
  }
}

// SUNDIALS 7.9 calls the hook on steps that it then refuses.
BOOST_FIXTURE_TEST_CASE(a_refused_step_leaves_no_history, Host) {
  void* plastic = model("plastic_spring");
  const auto force_at = [&](double t, double displacement) {
    N_Vector y = vector(2);
    N_Vector f = vector(2);
    at(y) = displacement;
    SUCIModelRhs(t, y, f, plastic);
    return at(f, 1);
  };
  const double elastic = force_at(0.05, 1e-3);
  SUCIModelRhsPostStep(0.1, vector(2, 5), plastic);
  BOOST_TEST(force_at(0.15, 1e-3) * elastic < 0);
  BOOST_TEST(force_at(0.05, 1e-3) == elastic);
  SUCIModelRhsPostStep(0.05, vector(2, 1e-3), plastic);
  BOOST_CHECK_CLOSE(force_at(0.15, 1e-3), elastic, 1e-9);
}

BOOST_FIXTURE_TEST_CASE(a_root_function_that_stays_at_zero_is_found_where_it_gets_there, Host) {
  void* ours = stepper(
      [](double, N_Vector x, N_Vector, N_Vector r, void*) { return at(r) = at(x), 0; }, 1, 0);
  SUCIStepRootInit(ours, 1, [](double, N_Vector x, N_Vector, double* g, void*) {
    return *g = std::max(at(x), 0.0), 0;
  });
  double t = 0;
  BOOST_TEST(SUCIStepEvolve(ours, 3, u, v, &t, ARK_NORMAL) == ARK_ROOT_RETURN);
  BOOST_CHECK_SMALL(t - M_PI / 2, 1e-4);
}

BOOST_AUTO_TEST_SUITE_END()
