#include <filesystem>

#include "suci/accuracy.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(warnings)

BOOST_FIXTURE_TEST_CASE(a_motion_that_runs_away_warns_and_strict_fails, Folder) {
  write("away.lua", R"(local m = require "suci".model { dofs = 1, v0 = 15, t_end = 20, dt = 0.01 }
    m:spring(0, 1, function(d, rate) return d - 0.04 * d ^ 3 + 0.1 * rate end) return m)");
  const Outcome outcome =
      test::suci(*this, {"run", "away.lua", "-q", "--no-verify", "--stats", "work.json"});
  BOOST_TEST(outcome.status == 0);
  BOOST_TEST(contains(outcome.err, "\nwarning: the step of"));
  BOOST_TEST(contains(read("work.json"), "--accuracy"));
  BOOST_TEST(test::suci(*this, {"run", "away.lua", "--strict"}).status == 3);
  BOOST_TEST(contains(read("work.json"), R"("code": "step_too_long")"));
  BOOST_TEST(contains(read("work.json"), R"("dof": 1)"));
  write("script.lua", R"(local m = require "suci".load "away.lua"
    local _, statistics = m:run { verify = false }
    local doubt = statistics.diagnostics[1]
    print(doubt.code, doubt.dof, doubt.t > 0, doubt.message:find "try accuracy = 0.001" ~= nil)
    print(#statistics.warnings, pcall(m.run, m, { strict = true })))");
  const Outcome script = stock_lua(*this, {"script.lua"});
  BOOST_TEST(contains(script.out, "step_too_long\t1\ttrue\ttrue\n1\tfalse"));
  BOOST_TEST(contains(script.err, "warning: "));
}

BOOST_AUTO_TEST_CASE(a_cpp_user_gets_codes_and_no_flags) {
  const Statistics counts = solve(free_oscillator(1), fixed("suci5", 0, 6, 240)).statistics;
  BOOST_REQUIRE(counts.warning_details.size() == 1U);
  BOOST_TEST((counts.warning_details[0].code == Code::step_too_long));
  BOOST_TEST(counts.warning_details[0].dof().value_or(-1) == 0);
  BOOST_TEST(!contains(counts.warnings[0], "--"));

  Model model(2);
  model.add_load(1, [](double t) { return t > 0.55 ? NAN : 0; });
  Integrator integrator(model, fixed("suci5", 0, 0.1, 1));
  StepResult step;
  while (step) step = integrator.step();
  BOOST_TEST(name_of(step.cause.code) == std::string("not_finite"));
  BOOST_CHECK_SMALL(step.cause.time().value_or(0) - 0.55, 0.06);
  BOOST_TEST(step.cause.dof().value_or(-1) == 1);
}

BOOST_AUTO_TEST_CASE(a_step_that_is_far_too_long_warns_and_its_advice_is_accurate) {
  for (const char* method : {"suci2", "suci3", "suci4", "suci5", "suci6", "generalized-alpha"}) {
    for (const double dt : {3.0, 6.0, 20.0}) {
      BOOST_TEST_CONTEXT(method << " at " << dt) {
        const Options options = fixed(method, 0, dt, 40 * dt);
        BOOST_TEST(solve(free_oscillator(1), options).statistics.warnings.size() == 1U);
        const double advised =
            number_after(verify(free_oscillator(1), options).warning, "try dt =");
        double error = 0;
        for (const State& at : solve(free_oscillator(1), fixed(method, 0, advised, 40 * dt)).states)
          error = std::max(error, std::abs(at.u[0] - std::cos(at.t)) / 2);
        BOOST_TEST(error < 0.01);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_motion_that_both_runs_remove_still_warns) {
  for (const char* method : {"suci2", "suci5", "generalized-alpha"})
    BOOST_TEST(solve(free_oscillator(1), fixed(method, 0, 100, 4000)).statistics.warnings.size() ==
               1U);
}

BOOST_FIXTURE_TEST_CASE(no_bundled_model_or_benchmark_setting_warns, Folder) {
  // The first two err by the 1 % that their benchmark allows, and are timed without the check.
  std::vector<Arguments> runs{
      {model_path("chain"), "--set", "n=10000", "--t-end", "50.4", "--rho", "1", "--dt", "2.1",
       "--no-verify"},
      {model_path("chain"), "--set", "n=10000", "--t-end", "50.4", "--rho", "1", "--dt", "0.265",
       "--method", "generalized-alpha", "--no-verify"},
      {model_path("lattice"), "--method", "suci6", "--rho", "1", "--dt", "0.125"}};
  for (const auto& file : std::filesystem::directory_iterator(source_path("models"))) {
    const std::string name = file.path().stem();
    if (file.is_regular_file() && name != "connecting_rod" && name != "wing")
      runs.push_back({file.path()});
  }
  for (const Arguments& run : runs) {
    const Outcome outcome = test::suci(*this, Arguments{"run", "--strict", "-q"} + run);
    BOOST_TEST(outcome.status == 0, run[0] << ": " << outcome.err);
  }
}

BOOST_AUTO_TEST_CASE(the_dense_output_invents_no_peak) {
  for (const double rho : {0.0, 1.0}) {
    for (const double omega : {30.0, 1e3, 1e6}) {
      Integrator integrator(free_oscillator(omega), fixed("suci5", rho, 1, 4));
      State between;
      while (!integrator.done()) {
        BOOST_REQUIRE(integrator.step());
        for (double back = 0.05; back < 1; back += 0.05) {
          integrator.interpolate(integrator.state().t - back, between);
          BOOST_TEST(std::abs(between.u[0]) < 1.01);
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_stiff_mode_that_is_removed_beside_a_slow_one_is_no_alarm) {
  Model model(2);
  model.stiffness.insert(0, 0) = 1;
  model.stiffness.insert(1, 1) = 1e8;
  model.u0.setOnes();
  for (const char* method : {"suci3", "suci5", "generalized-alpha"})
    BOOST_TEST(solve(model, fixed(method, 0.5, 0.1, 10)).statistics.warnings.empty());
}

BOOST_AUTO_TEST_SUITE_END()
