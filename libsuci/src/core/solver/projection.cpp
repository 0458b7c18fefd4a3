#include "core/solver/projection.hpp"

namespace suci {
namespace {

constexpr int most_corrections = 30;
// At this rate, what is left is rounding, or the share of soft strains.
constexpr double hopeless_rate = 0.7;
// Soft strains slow the corrections, unless their slots give way. After a rough step, that would
// put energy into them, so they only do once the corrections are as small as this.
constexpr double small_correction = 1e-7;
constexpr double position_rounding = 1e-16;
constexpr double strain_rounding = 4e-15;
constexpr double stiff_dominance = 1e3;  // Of a strain over the mass.
// The corrections go on to rounding where they can. The tolerances are for a singular position,
// where G has lost the rank to make them.
constexpr double displacement_tolerance = 1e-8;
constexpr double velocity_tolerance = 1e-3;
// Near zero, a measure's constants decide its rounding.
constexpr double least_displacement = 0.1;
constexpr double least_velocity = 1e-6;

}  // namespace

void Projection::measure(const Motion& motion, bool rates) {
  const Instant at = context_.instant(values_of(motion));
  if (rates) return system_.measures().measure(at, context_.measured);
  system_.measures().measure_values(at, context_.measured);
}

void Projection::find_slopes() {
  const MeasureSet& measures = system_.measures();
  const double* entries = context_.measured.entries.data();
  slopes_.resize(measures.size());
  for (Index row = 0; row < measures.size(); ++row) {
    double sum = 0;
    measures.for_row(row, [&](int k, int) { sum += std::abs(entries[k]); });
    slopes_[row] = sum;
  }
}

double Projection::correct(double* x, const Vector& measured) {
  const MeasureSet& measures = system_.measures();
  const Index dofs = system_.dofs();
  values_.head(dofs).setZero();
  values_.tail(measures.size()) = measured;
  values_.segment(dofs, measures.strains()) -= VectorView(x + dofs, measures.strains());
  matrix_.solve(values_);
  VectorView(x, dofs) -= values_.head(dofs);
  return values_.head(dofs).lpNorm<Eigen::Infinity>();
}

double Projection::correct_displacements(const Motion& motion) {
  measure(motion, false);
  return correct(motion.u, context_.measured.values);
}

double Projection::violation(const Motion& motion) {
  measure(motion, false);
  const Index count = system_.measures().constraints();
  return std::sqrt(
      matrix_.penalties().tail(count).dot(context_.measured.values.tail(count).cwiseAbs2()));
}

std::optional<Index> Projection::project(const Motion& motion, bool velocities) {
  const Index dofs = system_.dofs();
  const Index strains = system_.measures().strains();
  double* x = velocities ? motion.v : motion.u;
  const Vector& measured = velocities ? context_.measured.rates : context_.measured.values;
  const double size = VectorView(x, dofs).lpNorm<Eigen::Infinity>();
  double last = HUGE_VAL;
  for (int turn = 0; turn < most_corrections; ++turn) {
    const double change = correct(x, measured);
    if (change < small_correction * size)
      VectorView(x + dofs, strains) -= values_.segment(dofs, strains);
    measure(motion, velocities);
    const Bounds bounds{position_rounding / 10 * size, position_rounding * size};
    if (has_converged(change, turn > 0 ? change / last : 1, bounds)) break;
    if (!(change < hopeless_rate * last)) break;
    last = change;
  }
  const double scale = size + (velocities ? least_velocity : least_displacement);
  for (Index row = 0; row < strains; ++row) {
    // Rounding in u must not reach a stiff strain, whose slot has more digits.
    double& strain = x[dofs + row];
    const bool is_rounding =
        std::abs(measured[row] - strain) <= strain_rounding * slopes_[row] * scale;
    if (!is_rounding || matrix_.dominance(row) < stiff_dominance) strain = measured[row];
  }
  const double tolerance = velocities ? velocity_tolerance : displacement_tolerance;
  std::optional<Index> worst;
  double largest = 1;
  for (Index row = strains; row < measured.size(); ++row) {
    const double excess = std::abs(measured[row]) / (tolerance * slopes_[row] * scale);
    if (measured[row] == 0 || excess <= largest) continue;
    largest = excess;
    worst = row;
  }
  return worst;
}

std::optional<Index> Projection::project_displacements(const Motion& motion) {
  find_slopes();
  measure(motion, false);
  return project(motion, false);
}

std::optional<Index> Projection::project_velocities(const Motion& motion) {
  find_slopes();
  measure(motion, true);
  return project(motion, true);
}

std::optional<Index> Projection::project_motion(const Motion& motion) {
  const std::optional<Index> violated = project_displacements(motion);
  if (violated) return violated;
  // Compiled measures have given their rates with their values.
  if (!system_.measures().is_compiled()) measure(motion, true);
  return project(motion, true);
}

}  // namespace suci
