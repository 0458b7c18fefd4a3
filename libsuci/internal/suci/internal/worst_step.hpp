#pragma once

#include <string>

#include "suci/internal/methods.hpp"
#include "suci/internal/text.hpp"

namespace suci {

/// For hosts that take fixed steps: the step with the largest estimated error in u.
struct WorstStep {
  /// The first steps remove the stiff modes that a start excites, and are not judged.
  static constexpr long settling_steps = 3;
  /// One step's error, as a share of the amplitude, which is half of the reach.
  static constexpr double alarming_share = 0.01;

  double reach = 0;  ///< How far u has gone from its start.
  double error = 0, t = 0, dt = 0;

  void note(double step_error, double step_t, double step_dt) {
    if (step_error > error) *this = {reach, step_error, step_t, step_dt};
  }
  /// Empty unless that step has erred by about 1 % of the amplitude.
  std::string warning(const Tableau& tableau, const char* advice) const {
    if (error == 0 || error <= reach / 2 * estimate_at_error(tableau, alarming_share, false))
      return {};
    return text("the fixed step of ", dt, " is far too long at t = ", t,
                ", so the result may be badly wrong; shorten it, or ", advice);
  }
};

}  // namespace suci
