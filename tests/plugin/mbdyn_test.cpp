#include "io/text_file.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(mbdyn_host)

namespace {

using Edits = std::vector<std::pair<std::string, std::string>>;

Edits operator+(Edits first, const Edits& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

struct Result {
  Outcome outcome;
  std::vector<Vector> rows;  // Of node 1: position, orientation matrix and velocities.
  std::string log;
};

// Runs a deck in the real MBDyn, after some replacements.
Result run_text(std::string deck, const Edits& edits, int node = 1) {
  const Folder folder;
  for (const auto& [from, to] : edits) deck = replaced(deck, from, to);
  folder.write("deck.mbd", deck);
  Result result{run(folder, {"env", "LTDL_LIBRARY_PATH=" + binary_path("lib"), SUCI_MBDYN, "-f",
                             "deck.mbd", "-o", "out"}),
                {},
                {}};
  if (result.outcome.status != 0) return result;
  result.log = folder.read("out.out");
  std::istringstream motion(folder.read("out.mov"));
  for (std::string line; std::getline(motion, line);) {
    std::istringstream words(line);
    int label = 0;
    Vector row(18);
    words >> label;
    for (double& value : row) words >> value;
    if (label == node) result.rows.push_back(row);
  }
  return result;
}

Result run_deck(const std::string& name, double step, const Edits& edits = {}) {
  std::string deck = read_bytes(source_path("plugin/mbdyn/decks/" + name + ".mbd"));
  deck = replaced(deck, "    include: \"solver.inc\";\n",
                  read_bytes(source_path("plugin/mbdyn/decks/solver.inc")));
  deck = replaced(deck, "STEP = 0.05", text("STEP = ", step));
  if (deck.find("../") != std::string::npos) deck = replaced(deck, "../../../", source_path(""));
  return run_text(deck, edits);
}

// The last row of one of MBDyn's own tests, with nothing added but the module.
Vector with_module(const std::string& test, int node, const Edits& edits = {}) {
  const Result result = run_text(
      replaced(read_bytes(SUCI_MBDYN_TESTS "/" + test), "end: control data;",
               R"(output precision: 16; default orientation: orientation matrix; end: control data;
      module load: "libmodule-suci";)"),
      edits, node);
  BOOST_REQUIRE_MESSAGE(result.outcome.status == 0, test << ": " << result.outcome.err);
  return result.rows.back();
}

Vector final_pose(const std::string& name, double step, const Edits& edits = {}) {
  const Result result = run_deck(name, step, edits);
  BOOST_REQUIRE_MESSAGE(result.outcome.status == 0, name << ": " << result.outcome.err);
  return result.rows.back().head(12);
}

struct Convergence {
  double coarse;  // The error at the given step.
  double fine;    // At half of it.
  double order;
};

Convergence halve_step(const std::string& name, double step, const Vector& reference,
                       const Edits& edits = {}) {
  const auto error = [&](double dt) {
    return (final_pose(name, dt, edits) - reference).lpNorm<Eigen::Infinity>();
  };
  const double coarse = error(step);
  const double fine = error(step / 2);
  return {coarse, fine, std::log2(coarse / fine)};
}

Edits own_method(const std::string& method) {
  return {{"method, suci5", "method, none"},
          {"max iterations: 30;", "max iterations: 30; method: " + method + ";"}};
}

}  // namespace

BOOST_AUTO_TEST_CASE(rotations_and_rods_show_order_five) {
  for (const std::string deck : {"tumbling_body", "elastic_pendulum"}) {
    const Vector reference = final_pose(deck, 1.0 / 2000, own_method("DIRK54"));
    for (const std::string method : {"suci5", "suci6"}) {
      const double order = halve_step(deck, 0.05, reference, {{"suci5", method}}).order;
      BOOST_TEST(order > 4.7, deck << ", " << method << ": " << order);
    }
  }
}

BOOST_AUTO_TEST_CASE(at_one_step_it_is_more_accurate_than_mbdyns_default) {
  for (const std::string deck : {"tumbling_body", "elastic_pendulum", "pinned_pendulum"}) {
    const Vector reference = final_pose(deck, 1.0 / 8000, own_method("DIRK54"));
    const auto measure = [&](const std::string& name, const Edits& edits) {
      const Convergence found = halve_step(deck, 0.05, reference, edits);
      BOOST_TEST_MESSAGE(deck << ", " << name << ": error " << found.coarse << ", order "
                              << found.order);
      return found.coarse;
    };
    const double multistep = measure("ms, 0.6", own_method("ms, 0.6"));
    BOOST_TEST(measure("DIRK54", own_method("DIRK54")) < multistep);
    for (const std::string method : {"suci5", "suci6"})
      BOOST_TEST(measure(method, {{"suci5", method}}) < multistep);
  }
}

BOOST_AUTO_TEST_CASE(the_plastic_set_is_right) {
  for (int s = 1; s <= 6; ++s) {
    const Vector end = run_deck("plastic_spring", 0.001, {{"suci5", suci_name(s)}}).rows.at(1000);
    // It swings with amplitude 0.05 and omega 10 about the set, from its turning point.
    BOOST_CHECK_SMALL(end[0] - 0.05 * std::cos(10 * (1 - M_PI / 60 - std::sqrt(0.75) / 5)) - 0.075,
                      2e-5);
  }
}

BOOST_AUTO_TEST_CASE(the_lua_element_agrees_with_suci_run) {
  const Folder folder;
  Columns columns = parse_csv(
      test::suci(folder, {"run", model_path("chain"), "--set", "n=3", "--dofs", "1", "--nodes",
                          "published", "--dt", "0.05", "--t-end", "2", "-o", "-"})
          .out);
  const Result result = run_deck("lua_chain", 0.05, {{"rho, 0.", "nodes, published"}});
  BOOST_REQUIRE(result.rows.size() == 21U);
  for (std::size_t k = 1; k <= 20; ++k)
    BOOST_CHECK_CLOSE(result.rows[k][0], columns["u1"][k], 1e-6);
  // Exact tangents leave one iteration a stage. The first two steps may solve a stage twice.
  const double iterations =
      number_after(run_deck("lua_chain", 0.05).outcome.out, "total iterations");
  BOOST_TEST((iterations >= 5 * 20 && iterations <= 5 * 22), iterations);
}

BOOST_AUTO_TEST_CASE(beams_joints_and_loops_agree_with_mbdyns_own_method) {
  for (const std::string deck : {"cantilever", "four_bar", "pinned_pendulum"}) {
    const Vector reference = final_pose(deck, 1.0 / 8000, own_method("ms, 0.6"));
    const Convergence found = halve_step(deck, 0.005, reference);
    BOOST_TEST_MESSAGE(deck << ": error " << found.fine << ", order " << found.order);
    BOOST_TEST(found.fine < 2e-4, deck << ": " << found.fine);
  }
}

// The table in docs/mbdyn.md. Each method takes the steps that give it about 2000 iterations.
BOOST_AUTO_TEST_CASE(at_equal_iterations_it_beats_mbdyns_methods) {
  for (const auto& [deck, gain] :
       {std::pair{"pinned_pendulum", 10}, {"four_bar", 10}, {"cantilever", 1}}) {
    const Edits loose{{"tolerance: 1e-11", "tolerance: 1e-9"}};
    const Vector reference = final_pose(deck, 1.0 / 8000, loose + own_method("DIRK54"));
    const auto error_of = [&, name = deck](const std::string& method) {
      const Edits edits = method == "suci5" ? Edits{} : own_method(method);
      double steps = 300;
      for (int round = 0;; ++round) {
        const Result result = run_deck(name, 1 / steps, edits);
        BOOST_REQUIRE_MESSAGE(result.outcome.status == 0, method << ": " << result.outcome.err);
        const double iterations = number_after(result.outcome.out, "total iterations");
        steps = std::round(steps * 2000 / iterations);
        if (round < 3) continue;
        const double error = (result.rows.back().head(12) - reference).lpNorm<Eigen::Infinity>();
        BOOST_TEST_MESSAGE(name << ", " << method << ": " << error << " in " << iterations);
        return error;
      }
    };
    const double ours = error_of("suci5");
    for (const char* method :
         {"ms, 0.6", "ms4, 0.6", "DIRK43", "DIRK54", "mssth5, 0.", "msstc5, 0.6"})
      BOOST_TEST(gain * ours < error_of(method), deck << ", " << method);
  }
}

BOOST_AUTO_TEST_CASE(joints_have_order_three_also_from_a_moving_start) {
  Vector exact(12);
  exact << std::cos(5), std::sin(5), 0, std::cos(5), -std::sin(5), 0, std::sin(5), std::cos(5), 0,
      0, 0, 1;
  const Edits circling{{"eye, null, null", "eye, 0., 5., 0., 0., 0., 5."}, {"9.81", "0."}};
  BOOST_TEST(halve_step("pinned_pendulum", 0.01, exact, circling).order > 2.8);
}

BOOST_AUTO_TEST_CASE(a_loose_tolerance_keeps_the_gain) {
  const Vector reference = final_pose("tumbling_body", 1.0 / 2000, own_method("DIRK54"));
  const Vector loose = final_pose("tumbling_body", 0.01, {{"tolerance: 1e-11", "tolerance: 1e-5"}});
  BOOST_TEST((loose - reference).lpNorm<Eigen::Infinity>() < 1e-8);
}

BOOST_AUTO_TEST_CASE(a_fixed_step_that_fails_is_taken_in_parts) {
  const Edits few{{"max iterations: 30;", "max iterations: 3;"},
                  {"tolerance: 1e-11", "tolerance: 1e-8"}};
  BOOST_TEST(run_deck("four_bar", 0.1, own_method("DIRK54") + few).outcome.status != 0);
  const Vector reference = final_pose("four_bar", 1.0 / 2000, own_method("DIRK54"));
  BOOST_TEST((final_pose("four_bar", 0.1, few) - reference).lpNorm<Eigen::Infinity>() < 1e-3);
}

BOOST_AUTO_TEST_CASE(mbdyns_own_decks_need_only_the_module) {
  // 10 a second until t = 2, and 20 from then on.
  BOOST_CHECK_CLOSE(
      with_module("driven/velocitypulse", 1, {{"final time: T4", "final time: 3.999"}})[0], 60,
      1e-6);
  BOOST_CHECK_CLOSE(with_module("plates/shell4", 4)[1], 0.8, 1e-6);
  BOOST_CHECK_SMALL(with_module("joints/brake/brake", 2)[17], 1e-6);
}

BOOST_AUTO_TEST_CASE(variable_steps_and_retries_work) {
  const Result result = run_deck("tumbling_body", 0.8,
                                 {{"max iterations: 30;",
                                   "method: ms, 0.6; max iterations: 2; min time step: 1e-3; max "
                                   "time step: 1; output: iterations;"
                                   "strategy: factor, 0.5, 1, 1.3, 1, 1, 2;"},
                                  {"END - STEP/100.", "3."}});
  BOOST_REQUIRE_MESSAGE(result.outcome.status == 0, result.outcome.err);
  BOOST_TEST(contains(result.outcome.out, "Step(1:1)"));
  const double t = number_after(result.outcome.out, "End of simulation at time");
  const std::string last = result.log.substr(result.log.rfind("Step "));
  const double exact_t = std::stod(last.substr(last.find(' ', 5)));
  BOOST_CHECK_CLOSE(exact_t, t, 1e-3);
  const Vector reference =
      final_pose("tumbling_body", exact_t / 400, {{"END = 1.", text("END = ", exact_t)}});
  BOOST_TEST((result.rows.back().head(12) - reference).lpNorm<Eigen::Infinity>() < 1e-4);
}

BOOST_AUTO_TEST_CASE(a_balanced_flywheel_stays_steady) {
  const Result result = run_deck("flywheel", 0.01);
  BOOST_REQUIRE_MESSAGE(result.outcome.status == 0, result.outcome.err);
  for (const Vector& row : result.rows)
    BOOST_TEST((row.tail(3) - Eigen::Vector3d(20, 40, 40) / 3).norm() < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_tolerance_controls_the_error_of_a_step_that_warns_without_it) {
  const Edits slow_start{
      {"derivatives tolerance", "derivatives coefficient: 1e-8; derivatives tolerance"}};
  const Vector reference = final_pose("pinned_pendulum", 0.001);
  BOOST_TEST(contains(run_deck("pinned_pendulum", 0.5, slow_start).outcome.err, "far too long"));
  BOOST_TEST(!contains(run_deck("pinned_pendulum", 0.05).outcome.err, "far too long"));
  for (const double tolerance : {1e-4, 1e-6, 1e-8}) {
    const Vector pose = final_pose("pinned_pendulum", 0.5,
                                   slow_start + Edits{{"rho, 0.", text("tolerance, ", tolerance)}});
    BOOST_TEST((pose - reference).lpNorm<Eigen::Infinity>() < 30 * tolerance);
  }
}

BOOST_FIXTURE_TEST_CASE(a_loosely_coupled_force_is_refused, Folder) {
  write("flag", "UPDATE,N,0,0,1\nFLAG,I,1,1,0\n2\n");  // The other program is ready.
  const std::string force = text("force: 7, external structural, EDGE, \"", path("flag"), "\", \"",
                                 path("data"), "\", coupling, loose, 1, 1; end: elements;");
  const Outcome outcome =
      run_deck("flywheel", 0.01,
               {{"joints: 1;", "joints: 1; forces: 1;"}, {"end: elements;", force}})
          .outcome;
  BOOST_TEST((outcome.status > 0 && contains(outcome.err, "external force 7 is coupled loosely")),
             outcome.err);
}

BOOST_AUTO_TEST_CASE(bad_arguments_are_refused_by_name) {
  const std::vector<std::array<std::string, 3>> cases{
      {"rho, 0.", "rho, 1.5", "rho = 1.5"},
      {"rho, 0.", "rh0, 0.", "unknown argument 'rh0'"},
      {"suci5", "suci9", "unknown method 'suci9'"},
      {"rho, 0.", R"(nodes, "0.5,0.5,0.7")", "blow up"},
      {".lua\", 1, 1", ".lua\", 1, 4", "direction is 4"},
      {".lua\", 1, 1", ".lua\"", "has 1 DOFs"},
      {"spring.lua", "sprung.lua", "cannot be read"}};
  for (const auto& [from, to, message] : cases) {
    const Outcome outcome = run_deck("plastic_spring", 0.05, {{from, to}}).outcome;
    BOOST_TEST(outcome.status > 0);
    BOOST_TEST(contains(outcome.err, message));
  }
}

BOOST_AUTO_TEST_SUITE_END()
