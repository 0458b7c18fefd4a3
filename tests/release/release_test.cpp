// Holds this code to what earlier releases offered. The files beside it were written by them, or
// for them: never regenerate one, and add a migration where a stored one fails.
#include <filesystem>
#include <sstream>

#include "suci/internal/files.hpp"
#include "suci/suci.hpp"
#include "support/files.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(release)

namespace {

std::string released(const std::string& name, const std::string& version = "1.0") {
  return source_path("tests/release/" + version + "/" + name);
}

Arguments words(const std::string& line, char separator = ' ') {
  Arguments result;
  for (const auto word : split(line, separator)) {
    if (!word.empty()) result.emplace_back(word);
  }
  return result;
}

// Of every release that has the file.
Arguments lines(const std::string& name) {
  Arguments all;
  for (const char* version : {"1.0", "1.1", "1.2"}) {
    if (std::filesystem::exists(released(name, version)))
      all = all + words(read_bytes(released(name, version)), '\n');
  }
  BOOST_REQUIRE(!all.empty());
  return all;
}

void check_last_row(const std::string& history, const std::string& expected, double tolerance) {
  const Arguments found = words(words(history, '\n').back(), ',');
  const Arguments values = words(expected);
  BOOST_REQUIRE(found.size() >= values.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k] == "-") continue;  // That release had it wrong.
    const double value = std::stod(values[k]);
    BOOST_TEST(std::abs(std::stod(found[k]) - value) <= tolerance * (0.01 + std::abs(value)),
               "column " << k + 1 << " is " << found[k] << ", not " << value);
  }
}

}  // namespace

BOOST_FIXTURE_TEST_CASE(every_lua_call_works, Folder) {
  const Outcome model =
      test::suci(*this, {"converge", released("every_call.lua"), "--levels", "2", "-o", "-"});
  BOOST_REQUIRE_MESSAGE(model.status == 0, model.err);
  BOOST_TEST(parse_csv(model.out).at("error_u")[0] < 1e-9);
  for (const char* version : {"1.0", "1.1", "1.2"}) {
    const Outcome script = stock_lua(*this, {released("stock_calls.lua", version)});
    BOOST_TEST(contains(script.out + script.err, "all calls work"));
  }
}

// Each stored row agrees with an exact solution, or with a far finer run.
BOOST_FIXTURE_TEST_CASE(the_results_that_were_right_remain, Folder) {
  const Arguments stored = lines("results.txt");
  for (std::size_t k = 0; k < stored.size(); k += 2) {
    Arguments arguments = words(stored[k]);
    arguments[0] = source_path(arguments[0]);
    BOOST_TEST_CONTEXT(stored[k]) {
      check_last_row(test::suci(*this, Arguments{"run", "-q", "-o", "-"} + arguments).out,
                     stored[k + 1], 1e-5);
    }
  }
}

BOOST_FIXTURE_TEST_CASE(checkpoints_of_formats_2_and_3_resume, Folder) {
  for (const char* version : {"1.1", "1.2"})
    std::filesystem::copy(
        released("", version), path(),
        std::filesystem::copy_options::skip_existing | std::filesystem::copy_options::recursive);
  const Arguments results = lines("results.txt");
  for (const std::string& line : lines("checkpoints.txt")) {
    const Arguments run = words(line);
    const auto stored = std::find_if(results.begin(), results.end(), [&](const std::string& one) {
      return one.find(run[1]) != std::string::npos;
    });
    const std::string expected = *std::next(stored);
    BOOST_TEST_CONTEXT(line) {
      const Outcome outcome =
          test::suci(*this, Arguments{"run", "--t-end", words(expected)[0], "-o", run[0] + ".csv",
                                      "--checkpoint", run[0] + ".ck", "--resume"} +
                                Arguments(run.begin() + 1, run.end()));
      BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
      // The baselines are of second order, and plain Lua yields at that order too.
      check_last_row(read(run[0] + ".csv"), expected, 2e-3);
    }
  }
}

BOOST_FIXTURE_TEST_CASE(a_stored_sweep_goes_on, Folder) {
  std::filesystem::copy(released("", "1.2"), path());
  const Outcome outcome =
      test::suci(*this, {"sweep", "swept.lua", "--vary", "k=4,9,16", "-o", "swept.csv"});
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  // Only a case that is not run again keeps every digit.
  BOOST_TEST(contains(read("swept.csv"), ",9.894150324443284e-13,"));
  BOOST_TEST(contains(read("swept.csv"), ",-0.65364362"));  // cos 4
}

BOOST_FIXTURE_TEST_CASE(every_flag_remains, Folder) {
  for (const std::string& line : lines("flags.txt")) {
    const Arguments flags = words(line);
    const std::string help = test::suci(*this, {flags[0], "--help"}).out;
    for (std::size_t k = 1; k < flags.size(); ++k) BOOST_TEST(contains(help, " " + flags[k] + " "));
  }
}

BOOST_FIXTURE_TEST_CASE(the_columns_and_row_times_remain, Folder) {
  const Arguments stored = lines("rows.txt");
  for (std::size_t k = 0; k < stored.size(); k += 3) {
    Arguments arguments = words(stored[k]);
    arguments[0] = source_path(arguments[0]);
    const Outcome outcome =
        test::suci(*this, Arguments{"run", "-o", "-", "--stats", "work.json"} + arguments);
    BOOST_TEST(outcome.out.substr(0, outcome.out.find('\n')) == stored[k + 1]);
    const std::vector<double> times = parse_csv(outcome.out)["t"];
    const Arguments expected = words(stored[k + 2]);
    BOOST_REQUIRE_MESSAGE(times.size() == expected.size(), stored[k] << outcome.err);
    for (std::size_t row = 0; row < times.size(); ++row)
      BOOST_CHECK_SMALL(times[row] - std::stod(expected[row]), 1e-12);
  }
  for (const std::string& key : words(
           "steps rejected_steps subdivided_steps newton_iterations linear_solves "
           "factorizations symbolic_analyses events wall_seconds setup_seconds first_step_seconds "
           "peak_memory_bytes t finished dofs method solver switches warnings")) {
    BOOST_TEST(contains(read("work.json"), '"' + key + "\":"));
  }
}

BOOST_FIXTURE_TEST_CASE(format_1_checkpoints_resume, Folder) {
  std::filesystem::copy(released(""), path());
  const std::map<std::string, Arguments> runs{
      {"adaptive", {"--rtol", "1e-8", "--energy"}},
      {"baseline", {"--method", "generalized-alpha", "--rho", "0.8", "--dt", "1e-4"}}};
  for (const auto& [name, flags] : runs) {
    const Outcome outcome = test::suci(
        *this, Arguments{"run", "mixed.lua", "--t-end", "1.1", "-o", name + ".csv", "--events",
                         name + ".events", "--checkpoint", name + ".ck", "--resume"} +
                   flags);
    BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
    Columns columns = parse_csv(read(name + ".csv"));
    BOOST_TEST(columns["t"].size() == 12U);
    // After yielding, a = -100 (u - set), and the set has taken up all but the elastic energy.
    for (const auto& [dof, speed] : {std::pair{"1", 1.0}, {"2", 2.0}, {"3", 1.5}}) {
      const double set = columns[text("u", dof)].back() + columns[text("a", dof)].back() / 100;
      BOOST_CHECK_SMALL(set - (speed * speed / 2 - 0.125) / 5, 1e-5);
    }
    BOOST_TEST(parse_csv(read(name + ".events"))["t"].size() == 3U);
    BOOST_CHECK_SMALL(columns["u4"].back() - 0.15, 1e-5);
  }
}

BOOST_FIXTURE_TEST_CASE(a_checkpoint_resumes_although_its_model_now_has_another_solver, Folder) {
  std::filesystem::copy(released(""), path());
  const Outcome outcome =
      test::suci(*this, {"run", "damper.lua", "--t-end", "1", "-o", "damper.csv", "--checkpoint",
                         "damper.ck", "--resume"});
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  BOOST_CHECK_SMALL(parse_csv(read("damper.csv"))["v1"].back() - 0.25, 1e-8);  // (1 - t / 2)^2
}

#if defined(__x86_64__) && defined(__GLIBCXX__)
// Programs allocate these types themselves. If a size changes after a release, raise the number in
// the soname (libsuci/CMakeLists.txt) and add a row.
BOOST_AUTO_TEST_CASE(the_soname_follows_the_binary_interface) {
  const std::map<int, std::vector<std::size_t>> by_soname{
      {1, {392, 240, 64, 56, 64, 72, 64, 64, 104, 120, 56, 24}},
      {2, {448, 240, 120, 104, 64, 80, 64, 88, 104, 120, 112, 120}},
      {3, {448, 240, 168, 104, 120, 80, 64, 88, 104, 120, 112, 152}}};
  const std::vector<std::size_t> sizes{
      sizeof(Model),      sizeof(Options), sizeof(Statistics),  sizeof(State),
      sizeof(StepResult), sizeof(Point),   sizeof(ForceTraits), sizeof(Signal),
      sizeof(Event),      sizeof(Tableau), sizeof(Record),      sizeof(RecordOptions)};
  BOOST_TEST(sizes == by_soname.at(SUCI_CORE_ABI), boost::test_tools::per_element());
}
#endif

BOOST_AUTO_TEST_SUITE_END()
