// The values of the bundled problems are from independent SciPy integrations.
#include <cmath>

#include "support/files.hpp"

using namespace suci::test;

BOOST_AUTO_TEST_SUITE(mechanism_library)

namespace {

Columns history(const std::string& path, const Arguments& flags) {
  const Folder folder;
  const Outcome outcome =
      suci::test::suci(folder, Arguments{"run", path, "--strict", "-o", "-"} + flags);
  BOOST_REQUIRE_MESSAGE(outcome.status == 0 && !contains(outcome.err, "plain Lua"), outcome.err);
  return parse_csv(outcome.out);
}

Columns history_of(const std::string& source) {
  const Folder folder;
  return history(
      folder.write("model.lua", "local mechanism = require 'suci.mechanism' " + source +
                                    " return m:model { t_end = 1, dt = 0.01, energy = true }"),
      {});
}

void check_end(const Columns& columns, const std::map<std::string, double>& expected,
               double tolerance) {
  for (const auto& [name, value] : expected)
    BOOST_TEST(std::abs(columns.at(name).back() - value) < tolerance,
               name << " = " << columns.at(name).back() << ", not " << value);
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_heavy_top) {
  const Columns top = history(model_path("heavy_top"), {"--rtol", "1e-9"});
  check_end(top, {{"x", 0.1733439641}, {"y", 0.6400885921}, {"z", -0.7484907911}}, 1e-8);
  check_end(top, {{"force_x", -517.600740}, {"force_y", -396.843102}, {"force_z", 404.574925}},
            1e-5);
}

BOOST_AUTO_TEST_CASE(bricards_mechanism) {
  check_end(history(model_path("bricard"), {"--rtol", "1e-9"}),
            {{"x", -0.778135373}, {"y", -0.980352683}, {"z", -0.197252671}}, 1e-8);
  const std::string report = suci::test::suci(Folder(), {"check", model_path("bricard")}).out;
  BOOST_TEST(contains(report, "35 (1 redundant)"));
  BOOST_TEST(number_after(report, "freedoms") == 1);
}

BOOST_AUTO_TEST_CASE(the_flyball_governor) {
  const Columns flyball =
      history(model_path("flyball_governor"), {"--rtol", "1e-9", "--output-dt", "0.5"});
  BOOST_CHECK_SMALL(flyball.at("s")[1] - 0.7432494248, 1e-8);
  check_end(flyball, {{"s", 0.6196229171}}, 1e-8);
}

BOOST_AUTO_TEST_CASE(the_double_four_bar_passes_its_singular_positions) {
  const Columns fine = history(model_path("four_bar"), {"--rtol", "1e-9", "--energy"});
  check_end(fine, {{"x", 0.3284581115}, {"y", 0.9445185382}, {"balance", 0}}, 1e-6);
  check_end(history(model_path("four_bar"), {"--dt", "0.02", "--energy"}),
            {{"x", 0.3284581115}, {"balance", 0}}, 2e-3);
}

BOOST_AUTO_TEST_CASE(the_spin_up_beam) {
  const Columns beam = history(model_path("spin_up_beam"),
                               {"--rtol", "1e-9", "--t-end", "7", "--output-dt", "0.01"});
  BOOST_CHECK_CLOSE(*std::max_element(beam.at("lag").begin(), beam.at("lag").end()), 0.573835, 0.1);
}

BOOST_AUTO_TEST_CASE(a_driven_slider_crank_follows_its_geometry_in_a_plane_and_in_space) {
  for (const char* space : {"local m, z, axis = mechanism.planar()",
                            "local m, z, axis = mechanism.spatial(), 0, { 0, 0, 1 }"}) {
    const Columns columns = history_of(std::string(space) + R"(
      local crank = m:bar { mass = 1, from = { 0, 0, z }, to = { 1, 0, z }, width = 0.1 }
      local rod = m:bar { mass = 1, from = { 1, 0, z }, to = { 3, 0, z }, width = 0.1 }
      local slider = m:bar { mass = 2, from = { 2.9, 0, z }, to = { 3.1, 0, z }, width = 0.1 }
      m:revolute(m.ground, crank, { 0, 0, z }, { axis = axis, angle = function(t) return 4 * t * t end })
      m:revolute(crank, rod, { 1, 0, z }, { axis = axis }) m:revolute(rod, slider, { 3, 0, z }, { axis = axis })
      m:prismatic(m.ground, slider, { 3, 0, z }, { axis = { 1, 0, z } })
      m:output("x", slider:position(1)) m:output("tip_rate", crank:velocity(2, { 1, 0, z })) m:output("spin", crank:spin(3)))");
    check_end(columns,
              {{"x", std::cos(4) + std::sqrt(4 - std::pow(std::sin(4), 2))},
               {"tip_rate", 8 * std::cos(4)},
               {"spin", 8}},
              1e-10);
    check_end(columns, {{"balance", 0}}, 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(a_universal_joint_has_its_known_unevenness) {
  const Columns columns = history_of(
      R"(local m, o, bent = mechanism.spatial(), { 0, 0, 0 }, { math.cos(0.5), math.sin(0.5), 0 }
    local a, b = m:bar { mass = 1, from = { -1, 0, 0 }, to = o, width = 0.1 }, m:bar { mass = 1, from = o, to = bent, width = 0.1 }
    m:revolute(m.ground, a, o, { axis = { 1, 0, 0 }, angle = function(t) return t * t end })
    m:revolute(m.ground, b, o, { axis = bent })
    m:universal(a, b, o, { axis_a = { 0, 1, 0 }, axis_b = { 0, 0, 1 } }) m:output("z", b:position(3, { 0, 0, 1 })))");
  check_end(columns, {{"z", std::cos(std::atan(std::tan(1) / std::cos(0.5)))}}, 1e-10);
}

BOOST_AUTO_TEST_CASE(forces_moments_and_drives_obey_newton_and_euler) {
  for (const char* space : {"local m, z, axis, turn, inertia = mechanism.planar(), nil, nil, 3, 2",
                            "local m, z, axis, turn, inertia = mechanism.spatial(), 0, { 0, 0, 1 "
                            "}, { 0, 0, 3 }, { 1, 1, 2 }"}) {
    const Columns columns = history_of(std::string(space) + R"(
      local function body(x) return m:body { mass = 2, centre = { x, 0, z }, inertia = inertia } end
      local wheel, cart, load, lever = body(0), body(5), body(6), body(9)
      m:moment(wheel, turn, function(t) return 2 * t end) m:output("spin", wheel:spin(3))
      local drive = m:prismatic(m.ground, cart, cart.centre, { axis = { 1, 0, z }, travel = function(t) return t ^ 3 end })
      local weld = m:fixed(cart, load, { 5.5, 1, z }) m:output("push", drive:effort()) m:output("weld", weld:force(1))
      local bob = m:particle { mass = 1, at = { 8, 0, z } }
      m:output("rod", m:distance(load, load.centre, bob, bob.centre):force(1))
      local hold = m:revolute(m.ground, lever, lever.centre, { axis = axis, angle = function() return 0 end })
      m:force(lever, { 11, 0, z }, { 0, 3, z }) m:force(lever, lever.centre, { 0, 1, z }, 2)
      m:output("holding", hold:effort()) m:output("bearing", hold:force(2)))");
    check_end(
        columns,
        {{"spin", 1.5}, {"push", 30}, {"weld", 18}, {"rod", 6}, {"holding", -6}, {"bearing", -5}},
        1e-7);
  }
}

BOOST_FIXTURE_TEST_CASE(mistakes_are_named_with_their_line, Folder) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"m:bar { mas = 1 }", "bar: unknown key 'mas'"},
      {"m:revolute(m.ground, {}, { 0, 0 })", "revolute: a body of this mechanism"},
      {"m:particle { mass = 1, at = { 0, 0, 0 } }", "particle: at must be a list of 2 numbers"},
      {"m:spherical()", "a spherical joint needs a spatial mechanism"}};
  for (const auto& [line, message] : cases) {
    const Outcome outcome = suci::test::suci(
        *this, {"check", write("bad.lua", "local m = require 'suci.mechanism'.planar()\n" + line)});
    BOOST_TEST(outcome.status == 2);
    BOOST_TEST(contains(outcome.err, "bad.lua:2: " + message));
  }
}

BOOST_FIXTURE_TEST_CASE(the_program_animates_and_studies_a_mechanism, Folder) {
  const Arguments model{model_path("heavy_top"), "--t-end", "0.05"};
  BOOST_TEST(suci::test::suci(*this, Arguments{"run", "--plot", "top.gif"} + model).status == 0);
  BOOST_TEST(read("top.gif").substr(0, 6) == "GIF89a");
  BOOST_TEST(
      contains(suci::test::suci(*this, {"run", model_path("chain"), "--plot", "chain.gif"}).err,
               "has a drawing"));
  BOOST_TEST(parse_csv(suci::test::suci(*this, Arguments{"converge", "--levels", "2", "--dt",
                                                         "5e-4", "-o", "-"} +
                                                   model)
                           .out)
                 .at("order_u")[1] > 4.7);
  BOOST_TEST(
      suci::test::suci(*this, {"compare", model_path("pinned_pendulum"), "--dt", "0.02"}).status ==
      0);
  const Outcome stock =
      stock_lua(*this, {"-e", "require 'suci.mechanism' print(require 'suci'.load('" +
                                  model_path("pinned_pendulum") + "'):run {}.lambda[1][21])"});
  BOOST_CHECK_CLOSE(std::stod(stock.out), 4.8563, 0.01);
}

BOOST_AUTO_TEST_SUITE_END()
