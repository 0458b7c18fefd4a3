#include "mbdyn_module/step_errors.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "suci/internal/methods.hpp"
#include "suci/internal/text.hpp"

namespace suci::mbdyn {
namespace {

constexpr double alarming_share = 0.01;  // Of the amplitude, which is half of the reach.
constexpr double whole_swing = 2;        // In radians: a steady spin adds no more.
constexpr double solver_noise = 1e-9;    // A node at rest moves by what Newton leaves.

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
      kind.reach = std::max(kind.reach, std::abs(kind.moved[k] += y[unknown] - start[unknown]));
      const double error = loop.error(unknown);
      if (error <= kind.error) continue;
      kind.error = error;
      kind.t = t;
      kind.dt = dt;
    }
  }
  kinds_[1].reach = std::min(kinds_[1].reach, whole_swing);
}

std::string StepErrors::warning(const Tableau& tableau) const {
  for (const Kind& kind : kinds_) {
    if (kind.error > solver_noise &&
        kind.error > kind.reach / 2 * estimate_at_error(tableau, alarming_share, false)) {
      return text("the step of ", kind.dt, " is far too long at t = ", kind.t,
                  ", so the result may be badly wrong; shorten it, or give the module a tolerance");
    }
  }
  return {};
}

}  // namespace suci::mbdyn
