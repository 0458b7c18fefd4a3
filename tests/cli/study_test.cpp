#include <filesystem>

#include "cli/files/history_plot.hpp"
#include "io/text_file.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(studies)

BOOST_FIXTURE_TEST_CASE(tableau_prints_true_orders, Folder) {
  const std::string json = test::suci(*this, {"tableau", "--method", "suci6", "--nodes",
                                              "published", "--format", "json"})
                               .out;
  BOOST_TEST(number_after(json, "\"order\"") == 4);
  BOOST_TEST(number_after(json, "\"linear_order\"") == 6);
  BOOST_CHECK_SMALL(number_after(json, "\"c\": [0,") - 0.6682847341, 1e-10);
  BOOST_TEST(contains(test::suci(*this, {"tableau", "--method", "suci6"}).out,
                      "order 6 linear, 5 nonlinear"));
  BOOST_TEST(test::suci(*this, {"tableau", "--method", "hht"}).status == 2);
}

BOOST_FIXTURE_TEST_CASE(spectrum_gives_the_trapezoidal_rules_period_error, Folder) {
  Columns columns = parse_csv(
      test::suci(*this, {"spectrum", "--method", "newmark", "--omega-dt", "1", "-o", "-"}).out);
  BOOST_CHECK_CLOSE(columns["period_error"].at(0), 1 / (2 * std::atan(0.5)) - 1, 1e-8);
  columns = parse_csv(test::suci(*this, {"spectrum", "--method", "suci1", "--frequency", "10",
                                         "--period-error", "1e-4", "-o", "-"})
                          .out);
  BOOST_CHECK_CLOSE(columns["dt"].at(0), std::sqrt(12e-4) / (20 * M_PI), 0.1);
}

BOOST_FIXTURE_TEST_CASE(converge_finds_the_order_and_a_step_that_works, Folder) {
  const Outcome exact = test::suci(*this, {"converge", model_path("oscillator"), "--method",
                                           "suci4", "--accuracy", "1e-7", "-o", "-"});
  for (const char* name : {"order_u", "order_v", "order_a"})
    BOOST_CHECK_SMALL(parse_csv(exact.out)[name].back() - 4, 0.1);
  const double error = global_errors(
      solve(damped_oscillator(), fixed("suci4", 0, number_after(exact.err, "use dt ="), 5.6)),
      damped_oscillator_solution)[0];
  BOOST_TEST((error < 1e-7 && error > 5e-8), error);
  const Outcome finer = test::suci(*this, {"converge", model_path("pendulum"), "--set", "v0=1.9",
                                           "--t-end", "12", "--method", "hht", "-o", "-"});
  BOOST_CHECK_CLOSE(
      parse_csv(finer.out)["error_u"].at(0),
      global_errors(solve(pendulum(1.9), fixed("hht", {}, 0.02, 12)), pendulum_solution(1.9))[0],
      1.0);
}

BOOST_FIXTURE_TEST_CASE(check_describes_a_model_and_catches_one_wrong_sign, Folder) {
  const Outcome sound = test::suci(*this, {"check", model_path("chain_tangents")});
  BOOST_TEST(sound.status == 0);
  BOOST_TEST(contains(sound.out, "agree with differences"));
  BOOST_TEST(contains(sound.out, "tridiagonal"));
  BOOST_CHECK_CLOSE(number_after(sound.out, "lowest frequency"),
                    std::sqrt(1e5) * std::sin(M_PI / 402) / M_PI, 1e-3);
  BOOST_TEST(
      contains(test::suci(*this, {"check", model_path("chain")}).out, "chain.lua:8: compiled"));
  const std::string source = read_bytes(model_path("chain_tangents"));
  const Outcome one_entry = test::suci(
      *this, {"check", write("m.lua", replaced(source, "add(i, i - 1, -slope)",
                                               "add(i, i - 1, i == 7 and slope or -slope)"))});
  BOOST_TEST(one_entry.status == 2);
  BOOST_TEST(contains(one_entry.err, "K(7, 6)"));
  // This sign is invisible at rest.
  BOOST_TEST(
      test::suci(*this, {"check", write("m.lua", replaced(source, "1 + 6 *", "1 - 6 *"))}).status ==
      2);
}

#ifdef SUCI_WITH_SUNDIALS
BOOST_FIXTURE_TEST_CASE(compare_runs_both_sides_on_every_kind_of_model, Folder) {
  const std::vector<Arguments> cases{
      {model_path("oscillator")},
      {model_path("chain"), "--set", "n=50", "--t-end", "1", "--dt", "0.002"},
      {model_path("lattice"), "--set", "side=9", "--dt", "0.02"},
      {model_path("bouncing_mass"), "--rtol", "1e-8"},
      {model_path("shear_building"), "--t-end", "3", "--dt", "0.002"},
      {write("m.lua",
             "local m = require('suci').model { mass = { { 2, 1 }, { 1, 2 } }, t_end = 2, dt = "
             "0.02 } m:spring(1, 2, 5) m:prescribe(1, math.sin) return m")}};
  for (const Arguments& model : cases) {
    const Outcome outcome = test::suci(
        *this,
        Arguments{"compare", "--method", "suci5", "--arkode", "esdirk547l2sa2", "-o", "-"} + model);
    BOOST_TEST(contains(outcome.err, "SUNDIALS"));
    const std::vector<double> errors = parse_csv(outcome.out)["error"];
    BOOST_REQUIRE_MESSAGE(errors.size() >= 2U, outcome.err);
    BOOST_TEST((errors.back() < 1e-3 && errors[errors.size() / 2 - 1] < 1e-3), outcome.err);
  }
}

BOOST_FIXTURE_TEST_CASE(compare_shows_a_failed_run_as_failed, Folder) {
  const std::string model = write("m.lua",
                                  "local m = require('suci').model { mass = { 0, 1 }, v0 = 1, "
                                  "t_end = 1 } m:spring(0, 1, 1) m:spring(1, 2, 1) return m");
  const Outcome outcome = test::suci(
      *this, {"compare", model, "--method", "suci4,newmark", "--rtol", "1e-6", "--plot", "p.svg"});
  BOOST_TEST(contains(outcome.out, "failed: ARKODE cannot take a singular mass"));
  BOOST_TEST(contains(outcome.out, "failed: it has no error estimate"));
  BOOST_TEST(contains(read("p.svg"), "suci4"));
}
#endif

BOOST_FIXTURE_TEST_CASE(central_differences_are_offered_where_they_apply, Folder) {
  BOOST_TEST(contains(test::suci(*this, {"check", model_path("chain")}).out,
                      "central-difference is likely"));
  for (const auto& [model, applies] : {std::pair{"pendulum", true}, {"pinned_pendulum", false}}) {
    const Outcome outcome =
        test::suci(*this, {"compare", model_path(model), "--arkode", "none", "--dt", "0.02"});
    BOOST_TEST(outcome.status == 0);
    BOOST_TEST((outcome.out.find("central-difference") != std::string::npos) == applies);
  }
}

BOOST_FIXTURE_TEST_CASE(plots_come_in_the_format_of_their_name, Folder) {
  for (const auto& [name, kind, mark] :
       {std::array<std::string, 3>{"p.svg", "history", "acceleration a"},
        {"p.png", "phase", "PNG"},
        {"p.pdf", "energy", "%PDF"}}) {
    BOOST_TEST(
        test::suci(*this, {"run", model_path("oscillator"), "--plot", name, "--plot-kind", kind})
            .status == 0);
    BOOST_TEST(contains(read(name), mark));
  }
}

BOOST_FIXTURE_TEST_CASE(names_stay_text, Folder) {
  const std::string name = "a'; system('touch made') #`touch made`\\\n\"@x_1";
  write(name + ".lua",
        "local m = require('suci').model { dofs = 1, t_end = 2, dt = 1 } m:event(function(t) "
        "return t - 1 end, { name = '=1+\"2\"' }) return m");
  BOOST_TEST(
      test::suci(*this, {"run", name + ".lua", "--plot", "|" + name + ".svg", "--events", "e.csv"})
          .status == 0);
  BOOST_TEST(!has("made"));
  BOOST_TEST(contains(read("|" + name + ".svg"), "touch made"));
  BOOST_TEST(read("e.csv") == "t,event\n1,\"'=1+\"\"2\"\"\"\n");
}

BOOST_FIXTURE_TEST_CASE(without_gnuplot_the_data_is_still_written, Folder) {
  const Outcome outcome =
      run(*this, Arguments{"env", "PATH=" + path()} +
                     suci_command({"run", model_path("oscillator"), "--plot", "p.svg"}));
  BOOST_TEST(contains(outcome.err, "apt install gnuplot"));
  BOOST_TEST(parse_csv(read("p.svg.csv"))["y"].size() == 3U * 57);
}

BOOST_AUTO_TEST_CASE(thinning_keeps_the_peaks) {
  for (const char* kind : {"history", "phase"}) {
    OutputOptions output;
    output.dofs = {0};
    cli::HistoryPlot plot(kind, output, 1e6);
    for (int k = 0; k <= 1'000'000; ++k)
      plot.add({1.0 * k, k == 123'457 ? -9 : std::sin(k), k == 123'457 ? -9 : std::cos(k), 0});
    const auto points = plot.panels()[0].curves[0].points;
    BOOST_TEST(points.size() <= 20'004U);
    BOOST_TEST(std::any_of(points.begin(), points.end(),
                           [](const auto& point) { return point[1] == -9; }));
  }
}

BOOST_AUTO_TEST_SUITE_END()
