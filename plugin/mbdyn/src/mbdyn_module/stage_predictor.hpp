#pragma once

#include <array>
#include <vector>

#include "suci/method.hpp"

namespace suci::mbdyn {

/// Guesses the stages' rates. A polynomial through the step's earlier stages misses by the stages'
/// own errors, which are much the same from step to step. So each miss is extrapolated over the
/// last steps, to the degree that would have done best for that unknown in the last one.
class StagePredictor {
 public:
  explicit StagePredictor(const Tableau& tableau);

  /// For when the step's length or the equations have changed.
  void forget() { steps_ = 0; }
  void guess(const std::vector<std::vector<double>>& rates, std::size_t stage,
             std::vector<double>& result) const;
  /// Takes the rates of all stages of a finished step.
  void learn(const std::vector<std::vector<double>>& rates);

 private:
  static constexpr int depth = 7;
  struct Miss {
    std::array<double, depth> differences{};  // Backward, from step to step.
    double expected = 0;
    bool holds = false;  // The nearest stage did better, as it does on noise.
  };

  double polynomial(const std::vector<std::vector<double>>& rates, std::size_t stage,
                    std::size_t unknown) const;

  std::vector<std::vector<double>> weights_;
  std::vector<std::size_t> nearest_;
  std::vector<std::vector<Miss>> misses_;
  int steps_ = 0;
};

}  // namespace suci::mbdyn
