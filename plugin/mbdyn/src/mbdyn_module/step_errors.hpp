#pragma once

#include <array>
#include <string>

#include "mbdyn_module/first_order_loop.hpp"
#include "suci/internal/worst_step.hpp"

namespace suci::mbdyn {

/// The estimated errors of steps, in the nodes' places and rotations.
class StepErrors {
 public:
  /// By their places in y. A rotation there is the one since the step's start.
  StepErrors(std::vector<std::size_t> places, std::vector<std::size_t> rotations);

  /// The largest in the loop's last step, in the deck's unit of length or in radians.
  double largest(const FirstOrderLoop& loop) const;
  /// Takes note of that step, which went from `start` to `y`.
  void watch(const FirstOrderLoop& loop, double t, double dt, const std::vector<double>& start,
             const std::vector<double>& y);
  /// Empty unless a step has erred by about 1 % of the whole motion.
  std::string warning(const Tableau& tableau) const;

 private:
  struct Kind {
    std::vector<std::size_t> unknowns;
    std::vector<double> moved{};
    WorstStep worst{};
  };

  std::array<Kind, 2> kinds_;
};

}  // namespace suci::mbdyn
