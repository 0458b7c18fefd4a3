#pragma once

#include "suci/internal/script.hpp"

namespace suci::cli {

/// While it lives, SIGINT and SIGTERM ask the run to stop after its step, and break a model's
/// endless loop. A second signal ends the program at once.
class StopSignals {
 public:
  explicit StopSignals(const lua::Script& script);
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;
  ~StopSignals();

  /// The signal's number, or 0.
  static int received();
  /// For a loop within a step. Throws InputError once a signal has waited for a second.
  static void break_if_overdue();
};

}  // namespace suci::cli
