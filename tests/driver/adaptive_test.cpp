#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(error_control)

namespace {

// Each tenfold tighter tolerance must at least halve the error, which stays within 3 times it.
void check_ladder(const std::function<double(const Options&)>& error_of, double t_end) {
  for (int s = 2; s <= 6; ++s) {
    double before = HUGE_VAL;
    for (int digits = 3; digits <= 10; ++digits) {
      const double tolerance = std::pow(10, -digits);
      const double error = error_of(adaptive(suci_name(s), tolerance, t_end));
      BOOST_TEST_MESSAGE("s = " << s << ", rtol = " << tolerance << ": ratio "
                                << error / tolerance);
      BOOST_TEST((error < before / 2 && error < 3 * tolerance),
                 "s = " << s << ", rtol = " << tolerance << ": " << error << " after " << before);
      before = error;
    }
  }
}

// Errors at the same times for every run, whatever its steps.
double sampled_error(const Model& model, const Options& options,
                     const std::function<double(int)>& expected) {
  Integrator integrator(model, options);
  State sample;
  double wrong = 0;
  double size = 0;
  for (int k = 1; k <= 50; ++k) {
    const double t = options.t_end * k / 50;
    while (integrator.state().t < t) {
      if (const StepResult step = integrator.step(); !step) BOOST_FAIL(step.failure);
    }
    integrator.interpolate(t, sample);
    wrong += std::pow(sample.u[model.dofs() - 1] - expected(k), 2);
    size += std::pow(expected(k), 2);
  }
  return std::sqrt(wrong / size);
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_oscillators_error_follows_the_tolerance) {
  check_ladder(
      [](const Options& options) {
        return sampled_error(damped_oscillator(), options,
                             [](int k) { return damped_oscillator_solution(5.0 * k / 50)[0]; });
      },
      5);
}

BOOST_AUTO_TEST_CASE(the_pendulums_error_follows_the_tolerance) {
  check_ladder(
      [](const Options& options) {
        return sampled_error(pendulum(1.9), options,
                             [](int k) { return pendulum_solution(1.9)(12.0 * k / 50)[0]; });
      },
      12);
}

BOOST_AUTO_TEST_CASE(the_chains_error_follows_the_tolerance) {
  const Model chain = bundled("chain", {"n=200"});
  const Run reference = solve(chain, fixed("suci6", 1, 1e-4, 1));
  check_ladder(
      [&](const Options& options) {
        return sampled_error(chain, options,
                             [&](int k) { return reference.states[std::size_t{200} * k].u[199]; });
      },
      1);
}

BOOST_AUTO_TEST_CASE(a_stiff_mode_below_the_tolerance_does_not_dictate_the_step) {
  for (int s = 2; s <= 6; ++s) {
    const auto steps = [s](double amplitude) {
      Model model(2);
      model.stiffness.insert(0, 0) = 1;
      model.stiffness.insert(1, 1) = 1e14;
      model.u0 << 1, amplitude;
      model.v0 << 0, 1e7 * amplitude;
      Options options = adaptive(suci_name(s), 1e-5, 10);
      options.atol = 1e-5;
      return static_cast<double>(solve(model, options).statistics.steps);
    };
    BOOST_TEST(steps(1e-8) < 1.1 * steps(0) + 20, "s = " << s);
  }
}

BOOST_AUTO_TEST_CASE(an_undeclared_jump_is_still_resolved) {
  Model model = free_oscillator(1);
  model.add_load(0, [](double t) { return t < 1.2345 ? 0 : 1; });
  const double exact = std::cos(5) + 1 - std::cos(5 - 1.2345);
  for (int s = 3; s <= 6; ++s)
    BOOST_CHECK_SMALL(solve(model, adaptive(suci_name(s), 1e-8, 5)).states.back().u[0] - exact,
                      1e-6);
}

BOOST_AUTO_TEST_CASE(the_step_is_kept_while_a_change_would_gain_little) {
  const Statistics counts = solve(free_oscillator(1), adaptive("suci4", 1e-8, 100)).statistics;
  BOOST_TEST(counts.factorizations < counts.steps / 5);
}

BOOST_AUTO_TEST_CASE(step_limits_hold) {
  Options options = adaptive("suci5", 1e-3, 5);
  options.dt_max = 0.01;
  const Run run = solve(damped_oscillator(), options);
  for (std::size_t k = 1; k < run.states.size(); ++k)
    BOOST_TEST(run.states[k].t - run.states[k - 1].t <= 0.01 + 1e-12);
  options = adaptive("suci2", 1e-10, 5);
  options.dt_min = 0.1;
  BOOST_TEST(contains(Integrator(damped_oscillator(), options).step().failure, "dt_min"));
  options.dt_min.reset();
  options.max_steps = 10;
  BOOST_CHECK_THROW(solve(damped_oscillator(), options), IntegrationError);
}

BOOST_AUTO_TEST_CASE(a_blow_up_ends_the_run_however_small_dt_min_is) {
  // u = 1 / (1 - t)^2.
  Model model(1);
  model.u0[0] = 1;
  model.v0[0] = 2;
  model.add_force([](const Point& at, VectorView r) { r[0] = -6 * at.u[0] * at.u[0]; });
  for (Options options : {adaptive("suci5", 1e-6, 2), fixed("suci5", 0, 0.01, 2)}) {
    options.dt_min = 1e-300;
    Integrator integrator(model, options);
    for (double t = 0; integrator.step(); t = integrator.state().t)
      BOOST_REQUIRE(integrator.state().t > t);
    BOOST_CHECK_SMALL(integrator.state().t - 1, 0.02);
  }
}

BOOST_AUTO_TEST_CASE(a_saved_step_that_cannot_advance_the_time_is_a_failure) {
  Integrator integrator(pendulum(1), adaptive("suci5", 1e-6, 2));
  BOOST_REQUIRE(integrator.step());
  Snapshot snapshot = integrator.snapshot();
  snapshot.at("planner.dt") = {1e-86};
  snapshot.at("solver.hv") = snapshot.at("solver.hu") = {0};
  integrator.restore(snapshot);
  BOOST_TEST(contains(integrator.step().failure, "too short to advance"));
}

BOOST_AUTO_TEST_SUITE_END()
