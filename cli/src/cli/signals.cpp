#include "cli/signals.hpp"

#include <atomic>
#include <csignal>

#include "suci/internal/stopwatch.hpp"
#include "suci/internal/text.hpp"

namespace suci::cli {
namespace {

// A handler can reach only globals.
std::atomic<int> received_signal{0};
std::atomic<const lua::Script*> running_script{nullptr};

void handle_with(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART | SA_RESETHAND;
  for (const int number : {SIGINT, SIGTERM}) sigaction(number, &action, nullptr);
}

}  // namespace

StopSignals::StopSignals(const lua::Script& script) {
  running_script = &script;
  handle_with([](int number) {
    received_signal = number;
    if (const lua::Script* running = running_script) running->interrupt();
  });
}

StopSignals::~StopSignals() {
  handle_with(SIG_DFL);
  running_script = nullptr;
}

void StopSignals::break_if_overdue() {
  if (received_signal == 0 || running_script == nullptr) return;
  static const Stopwatch waiting;
  require(waiting.seconds() < 1, "interrupted");
}

int StopSignals::received() { return received_signal; }

}  // namespace suci::cli
