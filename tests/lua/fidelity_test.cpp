// Compiled laws must give what plain Lua gives, whatever the script does to its variables.
#include "core/model/assembly.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(fidelity)

namespace {

// u'' = -100 u from u = 1, and -25 u after t = 0.5.
double softened_at(double t) {
  return std::cos(5) * std::cos(5 * (t - 0.5)) - 2 * std::sin(5) * std::sin(5 * (t - 0.5));
}

// Each defines k() and crack().
const std::vector<std::string> hidden_changes{
    R"(G = { ks = { 100 } } function scale(t) t[1] = 25 end
    local function k() return G.ks[1] end local function crack() scale(G.ks) end)",
    R"(local C = {} C.__index = C function C:crack() self.k = 25 end
    local p = setmetatable({ k = 100 }, C)
    local function k() return p.k end local function crack() p:crack() end)",
    R"(local ks = { 25, 75 } local function k() return ks[1] + (ks[2] or 0) end
    local function crack() table.remove(ks) end)",
    R"(local x = 100 local function k() return x end
    local function crack() local function set() x = 25 end set() end)",
    R"(local p = setmetatable({}, { __index = { k = 100 } }) local function k() return p.k end
    local function crack() setmetatable(p, { __index = { k = 25 } }) end)",
    R"(local p = { a = { 100 } } local function k() return p.a[1] end
    local function crack() rawset(p, 'a', { 25 }) end)"};

std::string cracking(const std::string& change) {
  return change + R"( local m = suci.model { dofs = 1, u0 = 1, dt = 0.002 }
    m:spring(0, 1, function(d) return k() * d end)
    m:event(function(t) return t - 0.5 end, { action = function() crack() end }) return m)";
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_slope_of_zero_times_infinity_costs_only_its_own_term) {
  for (const char* term :
       {"p * math.sqrt(p)", "p ^ 1.5", "math.sqrt(p * p)", "math.sqrt(d * d) * d", "p ^ (1.5 + d)",
        "1 / (1 + math.exp(1000 - d))", "math.acos(1 - p) ^ 3"}) {
    const System system(
        lua_model(text("local m = suci.model { dofs = 1 } m:spring(0, 1, function(d) ",
                       "local p = math.max(0, d - 2) return 100 * d + ", term, " end) return m")),
        1);
    BOOST_TEST(first_tangent_matrix(system, {0, 0, 1}).coeff(0, 0) == 100, term);
  }
}

BOOST_AUTO_TEST_CASE(an_open_hertz_contact_leaves_a_linear_model) {
  const std::string chain =
      R"(local m = suci.model { dofs = 30 } for i = 1, 30 do m:spring(i - 1, i, law) end
    m:load(30, function(t) return 1e3 * math.sin(5 * t) end) m:rayleigh { stiffness = 1e-3 } return m)";
  const Options options = fixed("suci5", 0, 0.02, 1);
  const Run hertz = solve(lua_model("local function law(d) local p = math.max(0, d - 2) return 1e6 "
                                    "* d + 1e7 * p * math.sqrt(p) end " +
                                    chain),
                          options);
  BOOST_TEST(difference(hertz, solve(lua_model("local law = 1e6 " + chain), options)) < 1e-9);
  BOOST_TEST(hertz.statistics.newton_iterations <= 500);
}

BOOST_AUTO_TEST_CASE(a_law_follows_any_change_that_an_action_makes_in_every_run) {
  for (const std::string& change : hidden_changes) {
    const Model model = lua_model(cracking(change));
    for (int turn = 0; turn < 2; ++turn) {
      const Run run = solve(model, fixed("suci5", 0, 0.002, 2));
      BOOST_TEST(std::abs(run.states.back().u[0] - softened_at(2)) < 1e-8, change);
      BOOST_TEST(run.statistics.warnings.empty());
    }
  }
}

BOOST_AUTO_TEST_CASE(the_history_follows_an_element_into_another_batch) {
  const Run run = solve(lua_model(R"(local m, ps = suci.model { dofs = 3 }, {}
    for i = 1, 3 do
      ps[i] = { bent = false }
      m:element({ i }, function(_, u, p, s) return { p.bent and -2 * s.push + 0 * u[1] ^ 2 or -s.push } end, ps[i], { push = i })
    end
    m:event(function(t) return t - 1 end, { action = function() rawset(ps[1], "bent", true) end }) return m)"),
                        fixed("suci3", 0, 0.3, 2));
  BOOST_CHECK_SMALL((run.states.back().v - Eigen::Vector3d(3, 4, 6)).norm(), 1e-9);
}

BOOST_FIXTURE_TEST_CASE(a_resumed_run_has_the_changed_variables_or_is_refused, Folder) {
  const auto resumed = [this](const std::string& change) {
    write("crack.lua", "local suci = require 'suci' " + cracking(change));
    const Arguments command{"run", "crack.lua", "-o", "u.csv", "--checkpoint", "u.ck", "--t-end"};
    BOOST_REQUIRE(test::suci(*this, command + Arguments{"1"}).status == 0);
    return test::suci(*this, command + Arguments{"2", "--resume"});
  };
  std::vector<std::string> changes = hidden_changes;
  changes.emplace_back(
      "local x = 100 local function k() return x end local function crack() x = 25 end");
  for (const std::string& change : changes) {
    const Outcome outcome = resumed(change);
    BOOST_TEST(outcome.status == 0, outcome.err);
    BOOST_TEST(std::abs(parse_csv(read("u.csv"))["u1"].back() - softened_at(2)) < 1e-8, change);
  }
  const Outcome refused = resumed(
      "local function k() return 100 end local function crack() k = function() return 25 end end");
  BOOST_TEST(refused.status == 2);
  BOOST_TEST(contains(refused.err, "it has put a function"));
}

BOOST_AUTO_TEST_CASE(a_state_as_a_key_and_a_nan_take_the_right_path) {
  const lua::BuiltModel keyed = script(R"(local m, K = suci.model { dofs = 1, u0 = 1 }, { 100, 25 }
    m:spring(0, 1, function(d, _, s) return (K[s.phase] or K[1]) * d end, { phase = 2 }) return m)")
                                    .build({});
  BOOST_TEST(contains(keyed.notices.at(0), "key of a table"));
  BOOST_CHECK_SMALL(solve(keyed.model, fixed("suci5", 0, 0.01, 1)).states.back().u[0] - std::cos(5),
                    1e-7);
  const Model with_nan =
      lua_model(R"(local m = suci.model { dofs = 1, u0 = 1 } m:spring(0, 1, function(d)
    local x = math.sqrt(d) if x < 0.5 then return d elseif x >= 0.5 then return d else return 4 * d end end) return m)");
  BOOST_CHECK_SMALL(solve(with_nan, fixed("suci5", 0, 0.01, 0.75 * M_PI)).states.back().u[0] + 0.5,
                    1e-6);
}

BOOST_AUTO_TEST_CASE(a_change_that_nothing_else_sees_ends_the_run) {
  const Model model = lua_model(R"(local m, p = suci.model { dofs = 1, u0 = 1 }, { k = 100 }
    m:spring(0, 1, function(d) return p.k * d end)
    m:load(1, function(t) rawset(p, "k", t > 0.5 and 25 or 100) return 0 end) return m)");
  BOOST_CHECK_EXCEPTION(
      solve(model, fixed("suci5", 0, 0.01, 1)), IntegrationError, [](const Error& error) {
        return error.diagnostic().code == Code::stale_law && contains(error.what(), "model.lua:2");
      });
}

BOOST_AUTO_TEST_CASE(the_guard_sees_a_wrong_measure) {
  // A constraint's function that changes behind suci's back.
  const Model model = lua_model(R"(local m, p = suci.model { dofs = 2, v0 = 1 }, { k = 1 }
    m:constraint({ 1, 2 }, function(u) return u[2] - p.k * math.sin(u[1]) end)
    m:load(1, function(t) rawset(p, "k", t > 0.5 and 2 or 1) return 0 end) return m)");
  BOOST_CHECK_EXCEPTION(
      solve(model, fixed("suci5", 0, 0.01, 1)), IntegrationError, [](const Error& error) {
        return error.diagnostic().code == Code::stale_law && contains(error.what(), "model.lua:2");
      });
}

BOOST_FIXTURE_TEST_CASE(a_kink_at_the_start_and_a_relative_a_get_notices, Folder) {
  write("m.lua", R"(local m = require "suci".model { dofs = 1, t_end = 1, dt = 0.01 }
    m:spring(0, 1, function(d) return 10 * d + 90 * math.max(0, d) end) m:modal_damping { ratio = 0.05 }
    m:ground_motion(1) m:output("shear", function(_, _, _, a) return a[1] end) return m)");
  const Outcome outcome = test::suci(*this, {"run", "m.lua", "--accelerations", "absolute"});
  BOOST_TEST(contains(outcome.err, "is 10 on one side and 100 on the other"));
  BOOST_TEST(contains(outcome.err, "m.lua:3: the output 'shear' gets the relative a"));
  BOOST_TEST(!contains(test::suci(*this, {"run", "m.lua"}).err, "relative"));
}

BOOST_AUTO_TEST_CASE(laws_get_the_time_last) {
  // The solution is exp(-t^2 / 2).
  for (const char* force :
       {"m:spring(0, 1, function(d, _, _, t) return (1 - t * t) * d end)",
        "m:element({ 1 }, function(_, u, _, _, t) return (1 - t * t) * u[1] end, nil, { s = 0 })",
        "m:internal_force(function(_, u, t) return (1 - t * t) * u[1] end)"}) {
    const lua::Script loaded =
        script(text("local m = suci.model { dofs = 1, u0 = 1 } ", force, " return m"));
    for (const bool compile : {true, false}) {
      const Run run = solve(loaded.build({}, {1, compile}).model, fixed("suci5", 0, 0.02, 2));
      BOOST_CHECK_SMALL(run.states.back().u[0] - std::exp(-2), 1e-8);
    }
  }
  const Model moving = lua_model(R"(local m = suci.model { dofs = 1 }
    m:spring(0, 1, function(_, _, _, t) return math.abs(t - 6.1) < 0.001 and -500 or 0 end) return m)");
  for (const Options& options : {fixed("suci5", 0, 0.7, 10), adaptive("suci5", 1e-6, 10)})
    BOOST_CHECK_SMALL(solve(moving, options).states.back().v[0] - 1, 1e-5);
}

BOOST_AUTO_TEST_SUITE_END()
