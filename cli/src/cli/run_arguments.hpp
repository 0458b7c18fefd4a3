#pragma once

#include "cli/arguments.hpp"

namespace suci::cli {

struct RunArguments {
  ModelArguments model;
  MethodArguments method;
  std::optional<double> dt, rtol, atol, dt_first, dt_min, dt_max, max_steps, newton_tolerance,
      output_dt;
  std::optional<double> checkpoint_every;
  std::optional<std::string> newton, accelerations, output, events, plot, plot_kind, stats, trace,
      checkpoint;
  bool no_subdivide = false;
  bool energy = false;
  bool quiet = false;
  bool strict = false;
  bool verify = false;
  bool no_verify = false;
  std::optional<double> accuracy;
  std::optional<std::string> field, mesh;
  std::optional<double> field_every, field_dt;
  bool resume = false;

  void declare(Command& command);
  /// The flags of the model, the method and the steps alone.
  void declare_integration(Command& command);
  /// A trusted model may write files, which a second run would do again.
  bool is_checked() const { return verify || !(no_verify || model.trusted); }
  /// The model's settings under these flags, checked.
  lua::Settings settings(const lua::Script& script) const;
};

}  // namespace suci::cli
