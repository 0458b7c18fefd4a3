#include "mbdyn_module/step_errors.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace suci::mbdyn {
namespace {

constexpr double whole_swing = 2;      // In radians: a steady spin adds no more.
constexpr double solver_noise = 1e-9;  // A node at rest moves by what Newton leaves.

}  // namespace

StepErrors::StepErrors(std::vector<std::size_t> places, std::vector<std::size_t> rotations)
    : kinds_{Kind{std::move(places)}, Kind{std::move(rotations)}} {
  for (Kind& kind : kinds_) kind.moved.resize(kind.unknowns.size());
}

double StepErrors::largest(const FirstOrderLoop& loop) const {
  double found = 0;
  for (const Kind& kind : kinds_) {
    for (const std::size_t unknown : kind.unknowns) found = std::max(found, loop.error(unknown));
  }
  return found;
}

void StepErrors::watch(const FirstOrderLoop& loop, double t, double dt,
                       const std::vector<double>& start, const std::vector<double>& y) {
  for (Kind& kind : kinds_) {
    for (std::size_t k = 0; k < kind.unknowns.size(); ++k) {
      const std::size_t unknown = kind.unknowns[k];
      kind.moved[k] += y[unknown] - start[unknown];
      kind.worst.reach = std::max(kind.worst.reach, std::abs(kind.moved[k]));
      if (const double error = loop.error(unknown); error > solver_noise)
        kind.worst.note(error, t, dt);
    }
  }
  kinds_[1].worst.reach = std::min(kinds_[1].worst.reach, whole_swing);
}

std::string StepErrors::warning(const Tableau& tableau) const {
  for (const Kind& kind : kinds_) {
    std::string warning = kind.worst.warning(tableau, "give the module a tolerance");
    if (!warning.empty()) return warning;
  }
  return {};
}

}  // namespace suci::mbdyn
