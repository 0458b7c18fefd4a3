#pragma once

#include "suci/internal/simulation.hpp"

namespace suci::cli {

struct RunTimes {
  double setup = 0;  ///< Until the first step.
  double first_step = 0;
  double total = 0;
};

/// A few lines for people: the method, the work done, and the peaks with their times and errors.
std::string summary(const Simulation& simulation, const RunTimes& times);

/// The JSON of --stats.
std::string statistics_json(const Simulation& simulation, const RunTimes& times);

}  // namespace suci::cli
