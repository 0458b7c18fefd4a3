#include <csignal>
#include <thread>

#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(run_command)

namespace {

std::string small_model(const Folder& folder, const std::string& body) {
  return folder.write(
      "m.lua",
      "local m = require('suci').model { dofs = 3, t_end = 1, dt = 0.1 }\n" + body + "\nreturn m");
}

}  // namespace

BOOST_FIXTURE_TEST_CASE(the_history_reads_back_exactly, Folder) {
  const Outcome outcome =
      test::suci(*this, {"run", model_path("chain"), "--set", "n=5", "--dofs", "1,5", "--t-end",
                         "1", "-o", "-", "--stats", "s.json"});
  BOOST_TEST(outcome.status == 0);
  BOOST_TEST(outcome.out.find("t,u1,v1,a1,u5,v5,a5\n0,0,0,0,0,0,0\n") == 0U);
  BOOST_TEST(contains(outcome.err, "suci5, rho 0, tuned nodes"));
  const Run expected = solve(bundled("chain", {"n=5"}), fixed("suci5", 0, 0.02, 1));
  Columns columns = parse_csv(outcome.out);
  BOOST_REQUIRE(columns["t"].size() == 51U);
  for (std::size_t k = 0; k < 51; ++k) BOOST_TEST(columns["a5"][k] == expected.states[k].a[4]);
  for (const char* key :
       {"rejected_steps", "newton_iterations", "linear_solves", "factorizations", "wall_seconds"})
    BOOST_TEST(contains(read("s.json"), key));
  BOOST_TEST(number_after(read("s.json"), "\"steps\"") == 50);
}

BOOST_FIXTURE_TEST_CASE(flags_win_over_the_model, Folder) {
  const Outcome outcome =
      test::suci(*this, {"run", model_path("free_play"), "--dt", "0.01", "--method", "suci3",
                         "--rho", "0.5", "--t-end", "0.05", "-o", "-"});
  BOOST_TEST(contains(outcome.err, "suci3, rho 0.5"));
  BOOST_TEST(parse_csv(outcome.out)["t"].size() == 6U);
}

BOOST_FIXTURE_TEST_CASE(output_dt_interpolates_and_peaks_are_reported, Folder) {
  const Outcome outcome = test::suci(*this, {"run", model_path("oscillator"), "--rtol", "1e-9",
                                             "--output-dt", "0.25", "--energy", "-o", "-"});
  Columns columns = parse_csv(outcome.out);
  BOOST_REQUIRE(columns["t"].size() == 24U);
  BOOST_TEST(columns["t"][22] == 5.5);
  BOOST_TEST(columns["t"][23] == 5.6);
  for (std::size_t k = 0; k < 24; ++k) {
    BOOST_CHECK_SMALL(columns["u1"][k] - damped_oscillator_solution(columns["t"][k])[0], 1e-9);
    BOOST_CHECK_SMALL(columns["balance"][k], 1e-6);
  }
  double peak = 0;
  for (int k = 0; k < 1000; ++k) peak = std::max(peak, damped_oscillator_solution(1e-4 * k)[0]);
  BOOST_CHECK_CLOSE(number_after(outcome.err, "\nu1"), peak, 1e-3);
}

BOOST_FIXTURE_TEST_CASE(differencing_mends_the_stiff_dofs_acceleration_under_the_published_nodes,
                        Folder) {
  const auto worst = [this](const char* kind) {
    Columns columns =
        parse_csv(test::suci(*this, {"run", model_path("stiff_soft"), "--accelerations", kind,
                                     "--dt", "0.25", "--nodes", "published", "-o", "-"})
                      .out);
    BOOST_REQUIRE(columns["r1"].size() == 41U);
    double error = 0;
    for (std::size_t k = 8; k < 40; ++k)
      error = std::max(error, std::abs(columns["a2"][k] + 1.44 * std::sin(1.2 * columns["t"][k])));
    return error;
  };
  BOOST_TEST(worst("differenced") <
             0.011);  // The second difference's own error: 1.44 (1.2 dt)^2 / 12.
  BOOST_TEST(worst("direct") > 0.02);
}

BOOST_FIXTURE_TEST_CASE(bad_input_gives_status_2_and_spares_an_earlier_result, Folder) {
  const std::vector<std::pair<Arguments, std::string>> cases{
      {{"--set", "nn=3"}, "did you mean 'n'"},
      {{"--set", "n=abc"}, "finite number"},
      {{"--dt", "0"}, "--dt 0"},
      {{"--dt", "x"}, "--dt"},
      {{"--rho", "1.5"}, "rho = 1.5"},
      {{"--dofs", "1001"}, "out of range"},
      {{"--method", "suci"}, "unknown method"},
      {{"--dt", "1", "--rtol", "1e-3"}, "not both"},
      {{"--dtt", "1"}, "did you mean '--dt'"},
      {{"--dt", "1e-15"}, "limit"},
      {{"--set", "n=1e9"}, "chain.lua:6"},
      {{"--plot", "p.jpg"}, ".svg"},
      {{"--stats", "absent/s.json"}, "cannot be written"},
      {{"--stats", "out.csv"}, "two outputs"},
      {{"--solver", "fast"}, "unknown solver"}};
  write("out.csv", "earlier");
  for (const auto& [flags, message] : cases) {
    const Outcome outcome =
        test::suci(*this, Arguments{"run", model_path("chain"), "-o", "out.csv"} + flags);
    BOOST_TEST(outcome.status == 2);
    BOOST_TEST(contains(outcome.err, message));
  }
  const std::string late =
      small_model(*this, "m:load(1, function(t) return t < 0.5 and t or nil + 1 end)");
  BOOST_TEST(test::suci(*this, {"run", late, "-o", "out.csv"}).status == 2);
  BOOST_TEST(read("out.csv") == "earlier");
  BOOST_TEST(parse_csv(read("out.csv.partial"))["t"].size() == 5U);
  BOOST_TEST(contains(test::suci(*this, {"run", late, "-o", "m.lua"}).err, "an input"));
}

BOOST_FIXTURE_TEST_CASE(a_failure_gives_status_3_and_keeps_the_history_so_far, Folder) {
  for (const std::string spring : {"", "m:spring(1, 2, function(d) return d ^ 3 end)"}) {
    const std::string model =
        small_model(*this, spring + " m:load(2, function(t) return math.sqrt(0.55 - t) end)");
    const Outcome outcome = test::suci(*this, {"run", model, "-o", "out.csv"});
    BOOST_TEST(outcome.status == 3);
    for (const char* part : {"t = 0.5", "NaN", "stage", "DOF 2"})
      BOOST_TEST(contains(outcome.err, part));
    BOOST_TEST(parse_csv(read("out.csv"))["t"].size() == 6U);
  }
}

BOOST_FIXTURE_TEST_CASE(a_full_disk_is_an_error, Folder) {
  for (const char* flag : {"-o", "--stats"}) {
    const Outcome outcome = test::suci(*this, {"run", model_path("oscillator"), flag, "/dev/full"});
    BOOST_TEST(outcome.status == 1);
    BOOST_TEST(contains(outcome.err, "No space left"));
  }
}

BOOST_FIXTURE_TEST_CASE(ctrl_c_stops_an_endless_loop, Folder) {
  const std::string loop =
      "io.open('looping', 'w'):close() while true do pcall(function() while true do end end) end";
  for (const std::string& body :
       {loop, "m:load(1, function(t) if t > 0.5 then " + loop + " end return 0 end)"}) {
    std::remove(path("looping").c_str());
    Process process(*this, suci_command({"run", small_model(*this, body), "--trusted"}));
    for (int wait = 0; wait < 3000 && !has("looping"); ++wait)
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    process.signal(SIGINT);
    const int status = process.wait().status;
    BOOST_TEST((status == -SIGINT || status == 128 + SIGINT), status);
  }
}

#ifndef SUCI_SANITIZER_RUNTIME
BOOST_FIXTURE_TEST_CASE(memory_does_not_grow_with_the_steps, Folder) {
  const auto memory = [this](const char* t_end) {
    test::suci(*this, {"run", model_path("pendulum"), "--set", "v0=1", "--t-end", t_end, "-o",
                       "/dev/null", "--stats", "s.json"});
    return number_after(read("s.json"), "peak_memory_bytes");
  };
  BOOST_TEST(memory("10000") < memory("10") + 2e6);
}

BOOST_FIXTURE_TEST_CASE(a_limit_on_address_space_gives_a_clear_refusal, Folder) {
  const Arguments limited{"bash", "-c", "ulimit -v 600000; exec \"$@\"", "bash"};
  BOOST_TEST(
      run(*this, limited + suci_command({"run", model_path("lattice"), "--t-end", "0.2"})).status ==
      0);
  for (const char* body :
       {"local t = {} for i = 1, 1e12 do t[i] = i end",
        "m = require('suci').model { dofs = 4e7, t_end = 1, dt = 1 } m:output(1)"}) {
    const Outcome outcome = run(*this, limited + suci_command({"run", small_model(*this, body)}));
    BOOST_TEST(outcome.status == 2);
    BOOST_TEST(contains(outcome.err, "memory"));
  }
}
#endif

BOOST_AUTO_TEST_SUITE_END()
