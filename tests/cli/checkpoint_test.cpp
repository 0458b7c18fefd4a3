#include <csignal>
#include <filesystem>
#include <random>
#include <thread>

#include "io/text_file.hpp"
#include "suci/internal/files.hpp"
#include "support/files.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(checkpoints)

namespace {

Arguments outputs(const std::string& name) {
  return {"-o", name + ".csv", "--events", name + ".events", "--checkpoint", name + ".ck"};
}

// Signals the run some time after it has replaced its checkpoint, so that every turn gets further.
int interrupt(const Folder& folder, const Arguments& arguments, int signal, int microseconds) {
  const std::string before = folder.has("broken.ck") ? folder.read("broken.ck") : "";
  Process process(folder, suci_command(arguments));
  for (int wait = 0;
       wait < 10'000 && (!folder.has("broken.ck") || folder.read("broken.ck") == before); ++wait) {
    std::this_thread::sleep_for(std::chrono::microseconds(500));
  }
  std::this_thread::sleep_for(std::chrono::microseconds(microseconds));
  process.signal(signal);
  const Outcome outcome = process.wait();
  BOOST_REQUIRE_MESSAGE(
      outcome.status == 0 || outcome.status == -signal || outcome.status == 128 + signal,
      outcome.err);
  return outcome.status;
}

void check_resumption(const Arguments& run_flags, int signal) {
  const Folder folder;
  const Arguments command = Arguments{"run", "-q"} + run_flags;
  BOOST_REQUIRE(test::suci(folder, command + outputs("whole")).status == 0);
  const Arguments broken = command + outputs("broken") +
                           Arguments{"--checkpoint-every", signal == SIGKILL ? "0.003" : "1000"};
  std::mt19937 random(7);
  int interruptions = 0;
  for (Arguments resume; interruptions < 6; resume = {"--resume"}) {
    if (signal != SIGKILL && interruptions == 1) break;
    if (interrupt(folder, broken + resume, signal, static_cast<int>(random() % 8000)) == 0) break;
    ++interruptions;
  }
  BOOST_TEST(interruptions > 0);
  BOOST_TEST(test::suci(folder, broken + Arguments{"--resume"}).status == 0);
  BOOST_TEST((folder.read("broken.csv") == folder.read("whole.csv")), run_flags[0]);
  BOOST_TEST(folder.read("broken.events") == folder.read("whole.events"));
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_killed_run_resumes_to_the_same_bytes) {
  check_resumption({model_path("chain"), "--set", "n=3000"}, SIGKILL);
  check_resumption(
      {model_path("shear_building"), "--rtol", "1e-8", "--energy", "--output-dt", "0.013"},
      SIGKILL);
  check_resumption({model_path("shear_building"), "--dt", "2e-4", "--method", "generalized-alpha",
                    "--accelerations", "differenced"},
                   SIGKILL);
  check_resumption({model_path("free_play"), "--t-end", "300"}, SIGKILL);
  check_resumption({model_path("chain"), "--method", "central-difference", "--dt", "2e-3"},
                   SIGKILL);
  check_resumption({model_path("four_bar"), "--energy"}, SIGKILL);
  check_resumption({model_path("spin_up_beam"), "--t-end", "8"}, SIGKILL);
  check_resumption({model_path("bricard"), "--method", "generalized-alpha", "--dt", "0.001"},
                   SIGKILL);
  check_resumption({model_path("lattice"), "--set", "side=20", "--rtol", "1e-6"}, SIGKILL);
  check_resumption({model_path("chain_tangents"), "--method", "tarnow-simo", "--t-end", "30"},
                   SIGKILL);
}

BOOST_AUTO_TEST_CASE(sigint_and_sigterm_save_the_run) {
  for (const int signal : {SIGINT, SIGTERM})
    check_resumption({model_path("shear_building"), "--dt", "4e-4"}, signal);
}

BOOST_FIXTURE_TEST_CASE(what_does_not_fit_is_refused_and_nothing_is_lost, Folder) {
  const Arguments chain =
      Arguments{"run", model_path("chain"), "--set", "n=5000"} + outputs("broken");
  BOOST_REQUIRE(interrupt(*this, chain, SIGTERM, 20'000) == 128 + SIGTERM);
  const std::string checkpoint = read("broken.ck");
  const std::string history = read("broken.csv");
  const auto refused = [&](const Arguments& arguments, const char* message) {
    const Outcome outcome = test::suci(*this, arguments);
    BOOST_TEST(outcome.status == 2);
    BOOST_TEST(contains(outcome.err, message));
  };
  refused(chain, "add --resume");
  refused(Arguments{"run", model_path("pendulum"), "--resume"} + outputs("broken"),
          "broken.ck: the checkpoint is of another model");
  refused(chain + Arguments{"--resume", "--dt", "0.01"}, "its dt is '0.02'");
  refused(chain + Arguments{"--resume", "--set", "n=7"}, "its --set");
  BOOST_TEST((read("broken.ck") == checkpoint && read("broken.csv") == history));
  write("broken.csv", "T" + history.substr(1));
  refused(chain + Arguments{"--resume"}, "broken.csv: this is not the output");
  write("broken.ck", checkpoint.substr(0, checkpoint.size() / 2));
  refused(chain + Arguments{"--resume"}, "broken.ck: the checkpoint is damaged");
}

// The stored file must open in every later release. Never regenerate it: add a migration instead.
BOOST_FIXTURE_TEST_CASE(a_format_1_checkpoint_still_resumes, Folder) {
  for (const std::string name : {"format1.lua", "format1.ck", "format1.csv"})
    write(name, read_bytes(source_path("tests/data/" + name)));
  const Outcome outcome =
      test::suci(*this, {"run", "format1.lua", "--t-end", "1", "-o", "format1.csv", "--checkpoint",
                         "format1.ck", "--resume"});
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  Columns columns = parse_csv(read("format1.csv"));
  BOOST_TEST(columns["t"].size() == 11U);
  // After yielding, a = -100 (u - set), and the sets are 0.075 and 0.375.
  BOOST_CHECK_SMALL(columns["u1"].back() + columns["a1"].back() / 100 - 0.075, 1e-6);
  BOOST_CHECK_SMALL(columns["u2"].back() + columns["a2"].back() / 100 - 0.375, 1e-6);
}

BOOST_AUTO_TEST_SUITE_END()
