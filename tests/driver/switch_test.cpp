#include <random>

#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(switches)

namespace {

constexpr const char* free_play = R"(local m = suci.model { dofs = 1, v0 = 1 }
  m:spring(0, 1, function(d) return 100 * (d - math.max(-0.1, math.min(0.1, d))) end) return m)";

Triple free_play_solution(double t) {
  const double half_period = 0.2 + M_PI / 10;
  const double turns = std::floor((t + 0.1) / half_period);
  const double x = t + 0.1 - turns * half_period - 0.2;
  const double sign = std::pow(-1, turns);
  if (x < 0) return {sign * (x + 0.1), sign, 0};
  return {sign * (0.1 + std::sin(10 * x) / 10), sign * std::cos(10 * x),
          -10 * sign * std::sin(10 * x)};
}

Triple plastic_solution(double t) {
  const double x = t - M_PI / 60;
  const double speed = std::sqrt(0.75);
  if (x < 0) return {std::sin(10 * t) / 10, std::cos(10 * t), -10 * std::sin(10 * t)};
  if (x < speed / 5) return {0.05 + speed * x - 2.5 * x * x, speed - 5 * x, -5};
  const double phase = 10 * (x - speed / 5);
  return {0.075 + 0.05 * std::cos(phase), -0.5 * std::sin(phase), -5 * std::cos(phase)};
}

std::string as_plain(const std::string& law) {
  return "function(...) return select(2, pcall(" + law + ", ...)) end";
}

// The least and largest rebound, over random stiffnesses, steps and phases.
std::pair<double, double> rebounds(const std::string& law, int stages) {
  std::mt19937 random(stages);
  std::uniform_real_distribution<double> draw(0, 1);
  std::pair extremes{1.0, 1.0};
  for (int turn = 0; turn < 60; ++turn) {
    const double dt = std::pow(10, -3 + 2 * draw(random));
    const double omega = std::pow(10, -1 + 5 * draw(random)) / dt;
    const Model model =
        lua_model(text("local k = ", omega * omega,
                       " local m = suci.model { dofs = 1, v0 = -1, u0 = ", dt * (1 + draw(random)),
                       " } m:spring(0, 1, ", law, ") return m"));
    const Run run = solve(
        model, fixed(suci_name(stages), turn % 3 / 2.0, dt, 5 * dt + 60 / std::pow(omega, 0.8)));
    BOOST_TEST(run.statistics.warnings.empty());
    const double speed = run.states.back().v[0];
    extremes = {std::min(extremes.first, speed), std::max(extremes.second, speed)};
  }
  return extremes;
}

State end_of(const std::string& source, const Options& options) {
  return solve(lua_model(source), options).states.back();
}

}  // namespace

BOOST_AUTO_TEST_CASE(free_play_and_yielding_keep_the_order) {
  for (int s = 3; s <= 5; ++s) {
    for (const double dt : {0.01, 0.005}) {
      const Options options = fixed(suci_name(s), 0, dt, 2);
      for (const Triple& orders :
           {observed_orders(lua_model(free_play), options, free_play_solution),
            observed_orders(bundled("plastic_spring"), options, plastic_solution)}) {
        for (const double order : orders)
          BOOST_TEST(order > s - 0.5, "s = " << s << ", dt = " << dt << ": " << order);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(an_elastic_impact_of_any_length_makes_no_energy) {
  const std::string linear = "function(d) return k * math.min(d, 0) end";
  const std::string hertz = "function(d) return -k * math.max(-d, 0) ^ 1.5 end";
  for (const std::string& law : {linear, hertz, as_plain(linear)}) {
    for (int s = 1; s <= 6; ++s) {
      const auto [least, largest] = rebounds(law, s);
      BOOST_TEST(largest * largest < 1.001, law << ", s = " << s << ": " << largest);
      BOOST_TEST(least > (s == 5 ? 0.99 : 0.98), law << ", s = " << s << ": " << least);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_dropped_mass_returns_to_its_height_and_keeps_its_rows) {
  const std::string law = "function(d) return 1e8 * math.min(d, 0) end";
  for (const std::string& form : {law, as_plain(law)}) {
    const Run run = solve(
        lua_model("local m = suci.model { u0 = 1, dofs = 1 } m:load(1, -9.81) m:spring(0, 1, " +
                  form + ") return m"),
        fixed("suci5", 0, 0.01, 10));
    const State& end = run.states.back();
    BOOST_CHECK_CLOSE(end.u[0] + end.v[0] * end.v[0] / (2 * 9.81), 1, 0.1);
    BOOST_TEST(run.states.size() == 1001U);
  }
}

BOOST_AUTO_TEST_CASE(a_contact_that_starts_closed_is_resolved) {
  for (const char* start : {"u0 = -1e-4", "v0 = -1"}) {
    const State end =
        end_of(text("local m = suci.model { dofs = 1, ", start,
                    " } m:spring(0, 1, function(d) return d <= 0 and 1e8 * d or 0 end) return m"),
               fixed("suci5", 0, 0.1, 1));
    BOOST_CHECK_CLOSE(end.v[0], 1, 0.1);
  }
}

BOOST_AUTO_TEST_CASE(a_contact_between_the_ends_of_a_step_is_found) {
  // Thrown up to 1.25, against a ceiling at 1.2 that it meets at the speed 1.
  const State end = end_of(R"(local m = suci.model { dofs = 1, v0 = 5 } m:load(1, -10)
    m:spring(0, 1, function(d) return 1e12 * math.max(d - 1.2, 0) end) return m)",
                           fixed("suci5", 0, 1, 1));
  BOOST_CHECK_CLOSE(end.v[0], -7, 0.01);
}

BOOST_AUTO_TEST_CASE(a_damped_contact_comes_to_rest) {
  const Run run = solve(lua_model(R"(local m = suci.model { dofs = 1, u0 = 0.1 } m:load(1, -10)
    m:spring(0, 1, function(d, rate) return d < 0 and math.min(1e8 * d + 4e3 * rate, 0) or 0 end) return m)"),
                        fixed("suci5", 0, 0.01, 20));
  BOOST_CHECK_CLOSE(run.states.back().u[0], -1e-7, 1e-3);
  BOOST_TEST(run.statistics.steps < 4000);
  BOOST_TEST(run.statistics.warnings.empty());
}

BOOST_AUTO_TEST_CASE(a_force_that_jumps_keeps_its_accuracy) {
  // Coulomb friction takes 0.2 from the amplitude in each half period.
  const State end = end_of(R"(local m = suci.model { dofs = 1, u0 = 1 }
    m:spring(0, 1, function(d, rate) return d + (rate > 0 and 0.1 or -0.1) end) return m)",
                           fixed("suci5", 0, 0.05, 8));
  BOOST_CHECK_SMALL(end.u[0] - (0.1 + 0.5 * std::cos(8)), 1e-8);
}

BOOST_AUTO_TEST_CASE(friction_that_sticks_fails_and_does_not_run_for_ever) {
  BOOST_CHECK_EXCEPTION(end_of(R"(local m = suci.model { dofs = 1, u0 = 1 }
    m:spring(0, 1, function(d, rate) return d + (rate > 0 and 0.15 or -0.15) end) return m)",
                               adaptive("suci5", 1e-7, 20)),
                        IntegrationError, [](const auto& error) {
                          return error.diagnostic().code == Code::ideal_friction;
                        });
}

BOOST_AUTO_TEST_CASE(a_periodic_track_is_not_stepped_over) {
  // The speed falls from 3 to sqrt 7 over each first half, and rises again over the second.
  const double period = 3 - std::sqrt(7);
  for (const Options& options :
       {fixed("suci5", 0, 0.01, 14 * period), adaptive("suci5", 1e-7, 14 * period)}) {
    const State end = end_of(R"(local m = suci.model { dofs = 1, v0 = 3 }
      m:spring(0, 1, function(d) return d % 1 < 0.5 and 2 or -2 end) return m)",
                             options);
    BOOST_CHECK_CLOSE(end.u[0], 14, 0.1);
  }
}

BOOST_AUTO_TEST_CASE(a_slow_impact_beside_a_fast_motion_is_resolved_in_plain_lua) {
  const State end = end_of(
      R"(local m = suci.model { mass = { 1e-3, 1e6 }, v0 = { -0.01, 50 }, u0 = { 0.0013, 0 } }
    m:internal_force(function(_, u) return { 1e7 * math.min(u[1], 0), 1e6 * u[2] } end) return m)",
      fixed("suci5", 0, 0.01, 1));
  BOOST_CHECK_CLOSE(end.v[0], 0.01, 1);
}

BOOST_AUTO_TEST_CASE(a_crack_takes_effect_at_once) {
  const State end = end_of(R"(local m = suci.model { dofs = 1, v0 = 1 }
    m:spring(0, 1, function(d, _, s) if d > 0.5 then s.intact = 0 end return s.intact * d end, { intact = 1 })
    return m)",
                           fixed("suci5", 0, 0.05, 2));
  BOOST_CHECK_SMALL(end.v[0] - std::sqrt(0.75), 1e-8);
}

BOOST_AUTO_TEST_CASE(a_thousand_switches_in_a_step_stay_affordable) {
  const int count = 2000;
  const Run run = solve(lua_model(R"(local n, u0 = 2000, {} for i = 1, n do u0[i] = -0.1 * i / n end
    local m = suci.model { dofs = n, u0 = u0, v0 = 1 }
    local function law(d) return 100 * (d - math.max(-0.1, math.min(0.1, d))) end
    for i = 1, n do m:spring(0, i, law) end return m)"),
                        fixed("suci5", 0, 0.005, 2));
  for (int i = 1; i <= count; i += 37)
    BOOST_CHECK_SMALL(run.states.back().u[i - 1] - free_play_solution(2 - 0.1 * i / count)[0],
                      1e-3);
  BOOST_TEST(run.statistics.steps < 800);
}

BOOST_AUTO_TEST_CASE(an_unresolved_contact_warns_and_shows_in_the_balance) {
  Model model(1);
  model.u0[0] = 1;
  model.add_load(0, [](double) { return -9.81; });
  model.add_force([](const Point& at, VectorView r) { r[0] = 1e8 * std::min(at.u[0], 0.0); });
  Options options = fixed("suci5", 0, 0.01, 10);
  options.subdivide = false;
  options.energy = true;
  Integrator integrator(model, options);
  while (!integrator.done()) BOOST_REQUIRE(integrator.step());
  const State& end = integrator.state();
  const double gain = end.v[0] * end.v[0] / 2 + 9.81 * (end.u[0] - 1);
  BOOST_TEST(gain > 1);
  BOOST_CHECK_CLOSE(integrator.energy(end).balance, gain, 1);
  BOOST_TEST(contains(integrator.statistics().warnings.at(0), "too sharp"));
}

BOOST_AUTO_TEST_SUITE_END()
