#include "cli/study/tangent_check.hpp"

#include <random>

#include "suci/internal/sparse.hpp"

namespace suci::cli {
namespace {

constexpr Index most_columns = 3000;

struct Collector final : Tangents {
  void add(Index row, Index column, double by_velocity, double by_displacement) override {
    damping.emplace_back(row, column, by_velocity);
    stiffness.emplace_back(row, column, by_displacement);
  }
  Triplets damping;
  Triplets stiffness;
};

double scale_of(const Vector& values) {
  return values.isZero(0) ? 1 : values.lpNorm<Eigen::Infinity>();
}

void check_at(Force& force, State state, TangentMismatch& worst) {
  const Index size = state.u.size();
  const Point at{{state.v.data(), size}, {state.u.data(), size}, {nullptr, 0}};
  const auto evaluate = [&] {
    Vector r = Vector::Zero(size);
    force.add_force(at, {r.data(), size});
    return r;
  };
  const Vector base = evaluate();
  if (!base.allFinite()) return;  // The random state lies outside the law's range.
  Collector given;
  force.add_tangents(at, given);
  worst.columns_tested = std::min(size, most_columns);
  for (const char name : {'K', 'C'}) {
    const SparseMatrix matrix =
        from_triplets(size, size, name == 'K' ? given.stiffness : given.damping);
    const Vector row_sizes = matrix.cwiseAbs() * Vector::Ones(size);
    Vector& values = name == 'K' ? state.u : state.v;
    const double shift = 1e-6 * scale_of(values);
    for (Index k = 0; k < worst.columns_tested; ++k) {
      const Index column = k * size / worst.columns_tested;
      const double value = values[column];
      values[column] = value + shift;
      const Vector ahead = (evaluate() - base) / shift;
      values[column] = value - shift;
      const Vector behind = (base - evaluate()) / shift;
      values[column] = value;
      const Vector entries = matrix.col(column);
      for (Index row = 0; row < size; ++row) {
        // At a kink, any slope between those of its two sides is right.
        const double slope = (ahead[row] + behind[row]) / 2;
        const double doubt = std::abs(ahead[row] - behind[row]) / 2 +
                             1e-14 * std::abs(base[row]) / shift + 1e-7 * row_sizes[row];
        const double excess =
            std::isfinite(entries[row]) ? std::abs(entries[row] - slope) - doubt : HUGE_VAL;
        const double error =
            excess / std::max(std::abs(slope), std::isfinite(excess) ? std::abs(entries[row]) : 0);
        // Within one shift of a stationary point, the difference shows only the law's curvature.
        const bool at_flat_spot = entries[row] == 0 && values.isZero(0);
        if (error > worst.error && !at_flat_spot)
          worst = {error, name, row, column, entries[row], slope, worst.columns_tested};
      }
    }
  }
}

}  // namespace

TangentMismatch check_tangents(Force& force, const State& start) {
  TangentMismatch worst;
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (const double spread : {0.0, 0.01, 0.5}) {
    State state = start;
    for (Vector* values : {&state.u, &state.v}) {
      const double scale = spread * scale_of(*values);
      for (double& value : *values) value += scale * uniform(random);
    }
    check_at(force, state, worst);
  }
  return worst;
}

}  // namespace suci::cli
