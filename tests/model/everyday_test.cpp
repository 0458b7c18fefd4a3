#include "suci/internal/evaluator.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(everyday_models)

namespace {

std::string damper(double size, double alpha) {
  return text("local function damper(_, rate) return (rate < 0 and -1 or 1) * ", size,
              " * math.abs(rate) ^ ", alpha, " end ");
}

State static_state(const std::string& source) {
  Options options = fixed("suci5", 0, 0.01, 1);
  options.static_start = true;
  return Integrator(lua_model(source), options).state();
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_viscous_damper_behind_a_brace_starts_from_rest) {
  const std::string frame =
      R"(local m = suci.model { mass = { 1000, 0 } } m:spring(0, 1, 4e4) m:spring(2, 1, 2e5)
    m:spring(0, 2, damper) m:ground_motion(function(t) return t < 3 and 2 * math.sin(2 * math.pi * t) or 0 end) return m)";
  for (const char* form :
       {"", "local f = damper damper = function(...) return select(2, pcall(f, ...)) end "}) {
    for (const Options& options : {fixed("suci5", 0, 0.01, 6), adaptive("suci5", 1e-6, 6)}) {
      const Run run = solve(lua_model(damper(800, 0.3) + form + frame), options);
      BOOST_CHECK_CLOSE(run.states.back().u[0], 0.051123, 0.1);  // From SciPy's LSODA.
      BOOST_CHECK_CLOSE(peak(run, 0), 0.2670, 0.5);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_damper_of_any_exponent_creeps_and_stops) {
  for (const double alpha : {0.1, 0.25, 0.5, 0.8, 1.0}) {
    for (const Options& options : {fixed("suci5", 0, 0.01, 20), adaptive("suci5", 1e-6, 20)}) {
      BOOST_TEST_CONTEXT("alpha = " << alpha) {
        // Under a steady load, also through a brace, it ends up at the rate that balances it.
        for (const char* parts : {"m:spring(0, 1, damper) m:fix(2)",
                                  "m:spring(0, 2, damper) m:spring(2, 1, 1e3) m:spring(2, 1, "
                                  "function(_, r) return 50 * r end)"}) {
          const Model loaded = lua_model(damper(10, alpha) +
                                         "local m = suci.model { mass = { 1, 0 } } m:load(1, 7) " +
                                         parts + " return m");
          BOOST_CHECK_CLOSE(solve(loaded, options).states.back().v[0], std::pow(0.7, 1 / alpha),
                            0.1);
        }
        // Between two free masses, it takes up their relative motion over a known way.
        const State end =
            solve(lua_model(damper(1, alpha) + "local m = suci.model { mass = { 2, 2 }, v0 = { 1, "
                                               "2 } } m:spring(1, 2, damper) return m"),
                  options)
                .states.back();
        BOOST_CHECK_CLOSE(end.u[1] - end.u[0], 1 / (2 - alpha), 0.1);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_damper_may_join_two_massless_dofs) {
  const Run run = solve(
      lua_model(R"(local m = suci.model { mass = { 1, 0, 0 }, v0 = { 1, 0, 0 } } m:spring(0, 1, 100)
    m:spring(0, 2, 400) m:spring(2, 3, function(_, rate) return 5 * rate end) m:spring(3, 1, 400) return m)"),
      fixed("suci5", 0, 0.01, 2));
  BOOST_CHECK_CLOSE(run.states.back().u[0], 5.0656e-4, 0.01);  // From SciPy's DOP853.
  BOOST_CHECK_CLOSE(run.states[0].v[1], 0.5, 1e-8);
}

BOOST_AUTO_TEST_CASE(a_mass_may_be_singular_in_any_direction) {
  // One mass at the middle of a rigid bar, which rests on two springs.
  const Model model =
      lua_model(R"(local m = suci.model { mass = { { 0.25, 0.25 }, { 0.25, 0.25 } }, u0 = 1 }
    m:spring(0, 1, 1) m:spring(0, 2, 3) return m)");
  const double omega = std::sqrt(3);
  const Exact exact = [=](double t) {
    return Triple{1.5 * std::cos(omega * t), -1.5 * omega * std::sin(omega * t),
                  -4.5 * std::cos(omega * t)};
  };
  for (const double order : observed_orders(model, fixed("suci5", 0.5, 0.1, 3), exact))
    BOOST_TEST(order > 4.7);
  BOOST_CHECK_CLOSE(lowest_frequencies(model, 1)[0], omega, 1e-6);
  BOOST_CHECK_CLOSE(Evaluator(model, 1).highest_frequency(), omega, 1e-6);
}

BOOST_AUTO_TEST_CASE(a_static_start_is_stable) {
  const State chain = static_state(R"(local m = suci.model { dofs = 22 } m:fix { 1, 2, 21, 22 }
    for e = 1, 10 do
      m:element({ 2 * e - 1, 2 * e, 2 * e + 1, 2 * e + 2 }, function(_, u)
        local x, y = 1 + u[3] - u[1], u[4] - u[2]
        local pull = 1e6 * (1 - 1.05 / math.sqrt(x * x + y * y))
        return { -pull * x, -pull * y, pull * x, pull * y }
      end)
    end
    for node = 2, 10 do m:load(2 * node, -9.81) end return m)");
  BOOST_CHECK_CLOSE(chain.u[11], -1.40124, 1e-3);  // The funicular polygon.
  const std::string upright = " } m:spring(0, 1, function(d) return -math.sin(d) end) return m";
  BOOST_CHECK_CLOSE(static_state("local m = suci.model { dofs = 1, u0 = 0.1" + upright).u[0], M_PI,
                    1e-8);
  BOOST_CHECK_CLOSE(std::abs(static_state("local m = suci.model { dofs = 1" + upright).u[0]), M_PI,
                    1e-8);
}

BOOST_FIXTURE_TEST_CASE(rayleigh_and_check_use_the_modes_of_the_static_state, Folder) {
  const std::string path = write(
      "cable.lua",
      R"(local m = require "suci".model { mass = { 10 }, t_end = 10, dt = 0.01, static = true }
    m:spring(0, 1, function(d) return 10 * d + 1e5 * d ^ 3 end) m:load(1, function(t) return t > 0 and 102 or 101 end)
    m:rayleigh { ratio = 0.05, modes = { 1, 1 } } return m)");
  const lua::Script loaded(path, {});
  const Options options = loaded.settings().options;
  const Model model = loaded.build(options).model;
  BOOST_CHECK_CLOSE(Integrator(model, options).state().u[0], 0.1, 1e-8);
  BOOST_CHECK_CLOSE(model.damping.coeff(0, 0), 2 * 0.05 * 10 * std::sqrt(301), 1e-6);
  BOOST_TEST(contains(test::suci(*this, {"check", path}).out, "(17.3494 rad/s)"));
}

BOOST_AUTO_TEST_SUITE_END()
