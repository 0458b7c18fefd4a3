#include <thread>

#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(newton)

namespace {

// A cubic spring so stiff that full Newton from the predictor needs many iterations.
Model stiffening(double scale) {
  Model model(1);
  model.v0[0] = 10 * scale;
  model.add_force([scale](const Point& at, VectorView r) {
    r[0] = 1e4 * std::pow(at.u[0], 3) / (scale * scale);
  });
  return model;
}

// A force that is undefined far from where the motion goes, so that long steps fail.
Model bounded() {
  Model model(1);
  model.u0[0] = 1;
  model.add_force([](const Point& at, VectorView r) {
    r[0] = std::abs(at.u[0]) + std::abs(at.v[0]) / 10 < 1.5 ? 100 * at.u[0] : NAN;
  });
  return model;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_linear_model_has_one_factorization_and_no_newton_loop) {
  for (const Model& model :
       {damped_oscillator(), lua_model("local m = suci.model { dofs = 1, u0 = 1 } m:spring(0, 1, "
                                       "function(d, rate) return 3 * d + rate end) return m")}) {
    const Statistics counts = solve(model, fixed("suci4", 0, 0.1, 5.6)).statistics;
    BOOST_TEST(counts.steps == 56);
    BOOST_TEST(counts.factorizations == 1);
    BOOST_TEST(counts.newton_iterations == 0);
    BOOST_TEST(counts.linear_solves == 4 * 56);
  }
}

BOOST_AUTO_TEST_CASE(the_final_time_is_hit_exactly) {
  const Run run = solve(damped_oscillator(), fixed("suci6", 0, 0.03, 1));
  BOOST_TEST(run.states.size() == 35U);
  BOOST_TEST(run.states[33].t == 33 * 0.03);
  BOOST_TEST(run.states.back().t == 1.0);
  BOOST_CHECK_SMALL(run.states.back().u[0] - damped_oscillator_solution(1)[0], 1e-9);
  BOOST_TEST(solve(damped_oscillator(), fixed("suci6", 0, 1e30, 0.01)).statistics.steps == 1);
}

BOOST_AUTO_TEST_CASE(reuse_agrees_with_the_papers_full_newton) {
  const Model chain = bundled("chain", {"n=200"});
  Options options = fixed("suci5", 0, 0.02, 4);
  const Run reusing = solve(chain, options);
  options.newton = NewtonKind::paper;
  const Run full = solve(chain, options);
  BOOST_TEST(difference(reusing, full) < 1e-9);
  BOOST_TEST(reusing.statistics.factorizations < 10);
  BOOST_TEST(reusing.statistics.symbolic_analyses == 1);
  BOOST_TEST(full.statistics.factorizations == full.statistics.newton_iterations);
}

BOOST_AUTO_TEST_CASE(convergence_does_not_depend_on_units) {
  const Options options = fixed("suci4", 0, 0.01, 1);
  const Run metres = solve(stiffening(1), options);
  for (const double scale : {0x1p-40, 0x1p40}) {
    const Run scaled = solve(stiffening(scale), options);
    BOOST_CHECK_SMALL(scaled.states.back().u[0] / scale - metres.states.back().u[0], 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(every_accepted_step_satisfies_the_equation_of_motion) {
  for (const char* law :
       {"d > 0.1 and 1e7 * (d - 0.1) + d or d", "d + 50 * math.tanh(1e4 * rate) / 1e3",
        "math.exp(30 * d) - 1", "d + 0.3 * math.abs(rate) ^ 0.5 * (rate < 0 and -1 or 1)"}) {
    Integrator integrator(
        lua_model(text(
            "local m = suci.model { dofs = 1, v0 = 1 } m:spring(0, 1, function(d, rate) return ",
            law, " end) return m")),
        fixed("suci5", 0, 0.02, 4));
    Vector imbalance;
    while (!integrator.done()) {
      const StepResult step = integrator.step();
      BOOST_REQUIRE_MESSAGE(step, law << ": " << step.failure);
      integrator.reactions(integrator.state(), imbalance);
      BOOST_TEST(std::abs(imbalance[0]) < 1e-5 * (1 + std::abs(integrator.state().a[0])),
                 law << " at " << integrator.state().t);
    }
  }
}

BOOST_AUTO_TEST_CASE(tiny_motions_of_a_long_bar_converge_despite_cancellation) {
  const Model model = lua_model(R"(local m = suci.model { dofs = 2, v0 = { 1e-9, 1e-9 } }
    m:element({ 1, 2 }, function(v, u)
      local x, y = 3 + u[1], 4 + u[2]
      local pull = 1e4 * (1 - 5 / math.sqrt(x * x + y * y))
      return { pull * x, pull * y }
    end) return m)");
  const Run run = solve(model, fixed("suci5", 0, 0.002, 1));
  BOOST_TEST(run.statistics.rejected_steps == 0);
  BOOST_CHECK_CLOSE(4 * run.states.back().u[0] - 3 * run.states.back().u[1], 1e-9, 1e-3);
}

BOOST_AUTO_TEST_CASE(a_failed_step_is_subdivided_and_keeps_its_output_times) {
  const Run run = solve(bounded(), fixed("suci6", 0, 0.5, 2, "published"));
  BOOST_TEST(run.statistics.subdivided_steps > 0);
  BOOST_REQUIRE(run.states.size() == 5U);
  for (int k = 0; k < 5; ++k) BOOST_TEST(run.states[k].t == 0.5 * k);
}

BOOST_AUTO_TEST_CASE(a_failure_names_its_place_and_leaves_the_state) {
  Options options = fixed("suci6", 0, 0.5, 2, "published");
  options.subdivide = false;
  Integrator integrator(bounded(), options);
  const StepResult step = integrator.step();
  BOOST_TEST(!step);
  for (const char* part : {"t = 0", "stage", "DOF 1"}) BOOST_TEST(contains(step.failure, part));
  BOOST_TEST(integrator.state().t == 0);
  BOOST_TEST(integrator.state().u[0] == 1);
}

BOOST_AUTO_TEST_CASE(a_singular_matrix_is_a_failure) {
  Model model(3);
  model.stiffness.insert(1, 1) = -4;
  const StepResult step = Integrator(model, fixed("suci1", 1, 1, 2)).step();
  BOOST_TEST(contains(step.failure, "singular"));
  BOOST_TEST(contains(step.failure, "DOF 2"));
}

BOOST_AUTO_TEST_CASE(bad_options_and_models_are_named) {
  const auto start = [](const Model& model, const Options& options) {
    return refusal([&] { Integrator(model, options).done(); });
  };
  Model model = damped_oscillator();
  BOOST_TEST(contains(start(model, fixed("suci5", 0, -1, 1)), "dt = -1"));
  BOOST_TEST(contains(start(model, fixed("suci5", 0, 1e-20, 1)), "limit"));
  BOOST_TEST(contains(start(model, adaptive("suci1", 1e-6, 1)), "no error estimate"));
  BOOST_TEST(contains(start(model, fixed("hht", 0.2, 1, 1)), "from 0.5"));
  model.u0.resize(2);
  BOOST_TEST(contains(start(model, fixed("suci5", 0, 1, 1)), "u0 has 2 values"));
}

BOOST_AUTO_TEST_CASE(two_threads_do_not_disturb_each_other) {
  const std::array models{bundled("lattice", {"side=8"}), bundled("shear_building")};
  const Options options = fixed("suci5", 0, 0.02, 4);
  std::array<Run, 2> together;
  std::thread other([&] { together[1] = solve(models[1], options); });
  together[0] = solve(models[0], options);
  other.join();
  for (int k = 0; k < 2; ++k) BOOST_TEST(difference(together[k], solve(models[k], options)) == 0);
}

BOOST_AUTO_TEST_SUITE_END()
