#include "core/solver/projection.hpp"

namespace suci {
namespace {

constexpr int most_corrections = 30;
// At this rate, what is left is rounding, or the share of soft strains.
constexpr double hopeless_rate = 0.7;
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

double Projection::correct(const Motion& motion, double* x, const Vector& measured, double length) {
  const MeasureSet& measures = system_.measures();
  const Index dofs = system_.dofs();
  measures.measure(context_.instant(values_of(motion)), context_.measured);
  values_.head(dofs).setZero();
  values_.tail(measures.size()) = measured;
  values_.segment(dofs, measures.strains()) -= VectorView(x + dofs, measures.strains());
  matrix_.solve(values_);
  const Index moved = dofs + measures.strains();
  VectorView(x, moved) -= length * values_.head(moved);
  return values_.head(dofs).lpNorm<Eigen::Infinity>();
}

double Projection::correct_displacements(const Motion& motion, double length) {
  return correct(motion, motion.u, context_.measured.values, length);
}

double Projection::violation(const Motion& motion) {
  const MeasureSet& measures = system_.measures();
  measures.measure(context_.instant(values_of(motion)), context_.measured);
  const Index count = measures.constraints();
  return std::sqrt(
      matrix_.penalties().tail(count).dot(context_.measured.values.tail(count).cwiseAbs2()));
}

std::optional<Index> Projection::project(const Motion& motion, double* x, const Vector& measured,
                                         double least_size, double tolerance) {
  const MeasureSet& measures = system_.measures();
  const Index dofs = system_.dofs();
  const double size = VectorView(x, dofs).lpNorm<Eigen::Infinity>();
  double last = HUGE_VAL;
  for (int turn = 0; turn < most_corrections; ++turn) {
    const double change = correct(motion, x, measured, 1);
    const Bounds bounds{position_rounding / 10 * size, position_rounding * size};
    if (has_converged(change, turn > 0 ? change / last : 1, bounds)) break;
    if (!(change < hopeless_rate * last)) break;
    last = change;
  }
  measures.measure(context_.instant(values_of(motion)), context_.measured);
  std::optional<Index> worst;
  double largest = 1;
  for (Index row = 0; row < measures.size(); ++row) {
    double slope = 0;
    measures.for_row(row, [&](int k, int) { slope += std::abs(context_.measured.entries[k]); });
    if (row < measures.strains()) {
      // Rounding in u must not reach a stiff strain, whose slot has more digits.
      double& strain = x[dofs + row];
      const bool is_rounding =
          std::abs(measured[row] - strain) <= strain_rounding * slope * (size + least_size);
      if (!is_rounding || matrix_.dominance(row) < stiff_dominance) strain = measured[row];
    } else if (const double excess =
                   std::abs(measured[row]) / (tolerance * slope * (size + least_size));
               measured[row] != 0 && !(excess <= largest)) {
      largest = excess;
      worst = row;
    }
  }
  return worst;
}

std::optional<Index> Projection::project_displacements(const Motion& motion) {
  return project(motion, motion.u, context_.measured.values, least_displacement,
                 displacement_tolerance);
}

std::optional<Index> Projection::project_velocities(const Motion& motion) {
  return project(motion, motion.v, context_.measured.rates, least_velocity, velocity_tolerance);
}

}  // namespace suci
