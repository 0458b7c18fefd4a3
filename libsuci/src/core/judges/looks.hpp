#pragma once

#include <vector>

#include "core/model/context.hpp"

namespace suci {

/// The times at which functions are looked at between a step's stages, lest a pulse be stepped
/// over.
class Looks {
 public:
  /// `cheap` is the number of looks in a run, unless the model's functions are costly to call.
  Looks(const System& system, double cheap);

  /// From now on, only the model's output times count.
  void drop_even_looks() { rate_ = 0; }
  /// Rising times inside a step, at least `least`. Empty if its stages lie as close as those would.
  const std::vector<double>& within(double from, double to, int least = 0);
  /// The `least` for an adaptive step with this error. Costly functions have no even looks in a
  /// run without end, so they get some whenever the motion itself does not keep the steps short.
  int while_idle(double error) const;

 private:
  bool is_costly_;
  double rate_;
  std::vector<double> between_outputs_;
  std::vector<double> times_;
};

/// Below this share of the tolerance, the error does not hold the steps back.
constexpr double idle_error = 1e-3;
/// In a run. Each costs about a tenth of a small model's step.
constexpr double few_looks = 1000;
constexpr double many_looks = 4096;

/// Fewer looks for a large model, which then has `size` values to evaluate at each.
double affordable_looks(double wanted, double size);

}  // namespace suci
