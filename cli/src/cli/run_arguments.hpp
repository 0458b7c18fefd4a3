#pragma once

#include "cli/arguments.hpp"

namespace suci::cli {

struct RunArguments {
  ModelArguments model;
  std::optional<double> checkpoint_every;
  std::optional<std::string> output, events, plot, plot_kind, stats, trace, checkpoint;
  std::vector<std::string> sensitivities;
  bool quiet = false;
  std::optional<std::string> field, mesh;
  std::optional<double> field_every, field_dt;
  bool resume = false;

  void declare(Command& command);
  /// The flags of the model, the method and the steps alone.
  void declare_integration(Command& command);
  /// The model's settings under these flags, checked.
  Settings settings(const lua::Script& script) const;
};

}  // namespace suci::cli
