#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(inputs)

namespace {

Run run_lua(const std::string& source, const Options& options) {
  return solve(script(source).build(options).model, options);
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_stiff_dofs_acceleration_and_reaction_are_right) {
  Integrator integrator(bundled("stiff_soft"), fixed("suci5", 0, 0.35, 12));
  Vector reactions;
  while (!integrator.done()) {
    BOOST_REQUIRE(integrator.step());
    const double t = integrator.state().t;
    if (t < 4) continue;
    // Without the fast mode, u2 follows the support.
    const double u2 = std::sin(1.2 * t);
    const double u3 = (1.2 * std::sin(t) - u2) / 0.44;
    integrator.reactions(integrator.state(), reactions);
    BOOST_CHECK_SMALL(integrator.state().a[1] + 1.44 * u2, 1e-3);
    BOOST_CHECK_SMALL(reactions[0] - (u2 - u3 - 1.44 * u2), 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(the_fit_does_not_magnify_an_undeclared_kink) {
  // A ramp that starts within one step. Plain sampling gives the impulse by the method's weights.
  for (int s = 3; s <= 6; ++s) {
    const Options options = fixed(suci_name(s), 0, 1, 1);
    const Tableau tableau = make_tableau(options.method);
    for (double start = 0.005; start < 1; start += 0.01) {
      const auto load = [start](double t) { return std::max(t - start, 0.0); };
      Model model(1);
      model.add_load(0, load);
      Options longer = options;
      longer.t_end = 2;
      longer.subdivide = false;
      double sampled = 0;
      for (int i = 0; i <= s; ++i) sampled += tableau.b[i] * load(tableau.c[i]);
      BOOST_CHECK_SMALL(solve(model, longer).states[1].v[0] - sampled, 1e-12);
    }
  }
}

BOOST_AUTO_TEST_CASE(kinks_and_jumps_in_a_function_are_found_and_add_no_rows) {
  const std::vector<std::pair<std::string, double>> impulses{
      {"t > 0.33 and t < 0.3300001 and 1e7 or 0", 1},
      {"math.max(0, 1 - math.abs(t - 0.517) / 0.01)", 0.01},
      {"t % 0.13 < 0.03 and 1 or 0", 0.24},
      {"math.abs(math.sin(3 * math.pi * t))", 2 / M_PI}};
  for (const auto& [load, impulse] : impulses) {
    const Run run = run_lua(
        "local m = suci.model { dofs = 1 } m:load(1, function(t) return " + load + " end) return m",
        fixed("suci6", 0, 0.02, 1));
    BOOST_CHECK_CLOSE(run.states.back().v[0], impulse, 1e-5);
    BOOST_TEST(run.states.size() == 51U);
  }
}

BOOST_AUTO_TEST_CASE(a_kink_in_a_support_passes_through_the_mass) {
  for (const Options& options : {fixed("suci5", 0, 0.015, 2), adaptive("suci5", 1e-7, 2)}) {
    const Run run =
        run_lua(R"(local m = suci.model { mass = { { 2, 1 }, { 1, 2 } } } m:spring(1, 2, 200)
      m:prescribe(1, function(t) return 0.1 * math.min(math.max(t - 0.2, 0), 0.5) end) return m)",
                options);
    BOOST_CHECK_SMALL(run.states.back().u[1] - (0.05 - 0.015 * (std::sin(18) - std::sin(13))),
                      1e-7);
  }
}

BOOST_AUTO_TEST_CASE(a_jump_in_a_support_passes_through_a_damper) {
  const Run run = run_lua(
      R"(local m = suci.model { mass = { 0, 2 } } m:spring(1, 2, function(_, rate) return 6 * rate end)
    m:prescribe(1, function(t) return t > 0.5 and 1 or 0 end) return m)",
      fixed("suci5", 0, 0.03, 1));
  BOOST_CHECK_SMALL(run.states.back().u[1] - (1 - std::exp(-1.5)), 1e-7);
}

BOOST_AUTO_TEST_CASE(adaptive_steps_do_not_pass_over_a_pulse_or_a_bump) {
  for (const char* wrap : {"f", "function(...) return select(2, pcall(f, ...)) end"}) {
    const std::string start =
        text("local function f(x) return math.exp(-((x - 61.3) / 0.05) ^ 2) end local g = ", wrap);
    const double area = 0.05 * std::sqrt(M_PI);
    const Options options = adaptive("suci5", 1e-7, 100);
    const Run pulse =
        run_lua(start + " local m = suci.model { dofs = 1 } m:load(1, g) return m", options);
    BOOST_CHECK_CLOSE(pulse.states.back().v[0], area, 0.01);
    const Run bump = run_lua(
        start + " local m = suci.model { dofs = 1, v0 = 1 } m:spring(0, 1, g) return m", options);
    BOOST_CHECK_CLOSE(bump.states.back().v[0], std::sqrt(1 - 2 * area), 0.01);
  }
}

BOOST_AUTO_TEST_CASE(a_rational_bump_is_found_too) {
  const Run run = run_lua(R"(local m = suci.model { dofs = 1, v0 = 1 }
    m:spring(0, 1, function(d) return 1 / (1 + ((d - 61.3) / 0.05) ^ 2) ^ 4 end) return m)",
                          adaptive("suci5", 1e-7, 100));
  BOOST_CHECK_CLOSE(run.states.back().v[0], std::sqrt(1 - 0.1 * 5 * M_PI / 16), 0.01);
}

BOOST_AUTO_TEST_CASE(a_load_that_is_too_fast_for_the_step_warns) {
  Model model = free_oscillator(1);
  model.add_load(0, [](double t) { return std::sin(60 * t); });
  BOOST_TEST(
      contains(solve(model, fixed("suci5", 0, 0.1, 5)).statistics.warnings.at(0), "for a load"));
  BOOST_TEST(solve(model, fixed("suci5", 0, 0.02, 5)).statistics.warnings.empty());
}

BOOST_AUTO_TEST_CASE(a_wavelet_late_in_a_quiet_run_gives_its_peak) {
  const Run run = run_lua(R"(local m = suci.model { dofs = 1 } m:spring(0, 1, 158) m:damping(0.5)
    m:ground_motion(function(t) local x = (2 * math.pi * (t - 4.25)) ^ 2 return 3 * (1 - 2 * x) * math.exp(-x) end)
    return m)",
                          adaptive("suci5", 1e-6, 10));
  BOOST_CHECK_CLOSE(peak(run, 0), 0.04527, 1);  // From SciPy.
}

BOOST_AUTO_TEST_CASE(the_default_tolerance_is_free_of_units) {
  std::vector<std::int64_t> steps;
  for (const double unit : {1.0, 1e-9, 1e6}) {
    Model model = damped_oscillator();
    model.u0 *= unit;
    model.v0 *= unit;
    model.loads[0].shape *= unit;
    const Run run = solve(model, adaptive("suci5", 1e-6, 5));
    BOOST_CHECK_SMALL(run.states.back().u[0] / unit - damped_oscillator_solution(5)[0], 1e-7);
    steps.push_back(run.statistics.steps);
    BOOST_TEST(steps.back() == steps[0]);
  }
}

BOOST_AUTO_TEST_CASE(a_rigid_motion_does_not_swallow_the_deformation) {
  for (const char* speed : {"0", "300", "3e4"}) {
    const State end =
        run_lua(text("local m = suci.model { mass = { 1, 1 }, u0 = { 0, 1e-3 }, v0 = ", speed,
                     " } m:spring(1, 2, 5000) return m"),
                adaptive("suci5", 1e-6, 10))
            .states.back();
    BOOST_CHECK_CLOSE(end.u[1] - end.u[0], 1e-3 * std::cos(1000), 1);
  }
}

BOOST_AUTO_TEST_SUITE_END()
