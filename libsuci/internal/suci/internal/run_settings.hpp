#pragma once

#include "suci/internal/option_table.hpp"
#include "suci/internal/recorder.hpp"

namespace suci {

/// Lines through points in a plane. One of a single point is a dot.
using Picture = std::vector<std::vector<std::array<double, 2>>>;

/// All that decides a Simulation, beside its model.
struct Settings {
  Options options;
  OutputOptions output;
  std::function<Picture(const State&)> drawing{};
  /// The error that the whole run may have. The step or tolerance is then only where to start.
  std::optional<double> accuracy{};
  /// Whether to measure the run's error. Unset: if that is cheap.
  std::optional<bool> verify{};
  bool strict = false;
  std::optional<double> dt_first{};

  /// Takes one layer of choices, such as the model's and then the program's. Each wins over those
  /// before.
  void apply(const Choices& chosen);
  /// A step or a tolerance replaces whichever of them was set before.
  void choose_steps(std::optional<double> dt, std::optional<double> rtol,
                    std::optional<double> atol);
  /// After the last layer: fills in what is missing, and checks the whole. With neither a step nor
  /// a tolerance, it sets the default accuracy, or a tolerance if the run may not be repeated.
  void complete(bool may_repeat);
};

}  // namespace suci
