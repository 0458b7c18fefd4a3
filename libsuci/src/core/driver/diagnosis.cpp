#include "core/driver/diagnosis.hpp"

#include "core/judges/judge.hpp"
#include "core/support/probe.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

// A change of force that survives this many halvings of the change of velocity is a jump.
constexpr int jump_halvings = 50;
constexpr double probed_steps = 10;  // The velocity changes by as much as in these.
// Shares of the force's whole change, and of the force.
constexpr double least_jump = 1e-2;
constexpr double jump_rounding = 1e-9;

bool jumps_with_velocity(const System& system, const Context& context, const State& state,
                         double dt) {
  const Vector weights = irregular_weights(system.size());
  // While it sticks there is no acceleration, so the rounding of u / dt must do.
  const double reach =
      dt * state.a.lpNorm<Eigen::Infinity>() + 1e-15 * state.u.lpNorm<Eigen::Infinity>() / dt;
  const auto force_at = [&](double share) {
    const Vector v = state.v + share * (reach > 0 ? probed_steps * reach : dt) * weights;
    Vector force = Vector::Zero(system.size());
    system.forces().add_force({state.t, context.laws.history}, v.data(), state.u.data(),
                              force.data());
    return weights.dot(force);
  };
  std::array<double, 2> shares{-1, 1.1};
  std::array forces{force_at(shares[0]), force_at(shares[1])};
  const double whole = std::abs(forces[1] - forces[0]);
  for (int halving = 0; halving < jump_halvings; ++halving) {
    const double middle = (shares[0] + shares[1]) / 2;
    const double force = force_at(middle);
    const int moved = std::abs(force - forces[0]) > std::abs(forces[1] - force) ? 1 : 0;
    shares[moved] = middle;
    forces[moved] = force;
  }
  return std::abs(forces[1] - forces[0]) > least_jump * whole + jump_rounding * std::abs(forces[0]);
}

}  // namespace

Diagnostic with_names(const ModelSource* source, Diagnostic diagnostic) {
  for (Phrase& phrase : diagnostic.finding) {
    if (source != nullptr && phrase.kind == Phrase::Kind::dof)
      phrase.words = source->dof_name(static_cast<Index>(*phrase.number));
  }
  return diagnostic;
}

bool has_ideal_friction(const System& system, const Context& context, const State& state,
                        double dt) {
  bool jumps = false;
  return stays_in_range([&] { jumps = jumps_with_velocity(system, context, state, dt); }) && jumps;
}

void refuse_to_pull(const System& system, const State& state) {
  constexpr double noise_share = 1e-3;  // Of the largest multiplier.
  if (!system.is_mechanism()) return;
  const Mechanism& mechanism = *system.model().mechanism;
  const auto multipliers = state.a.tail(mechanism.constraints.rows);
  for (const Index row : mechanism.pushing_rows) {
    if (!(multipliers[row] > noise_share * multipliers.lpNorm<Eigen::Infinity>())) continue;
    throw StepFailure({Code::integration_failed,
                       message(system.measures().name(system.measures().strains() + row).words,
                               " would have to pull, so it lifts off"),
                       message("use m:contact, or give it holds = true")});
  }
}

bool ChatterWatch::sticks(const System& system, const Context& context, const State& state,
                          double last_dt, const Statistics& counts) {
  constexpr std::int64_t solves_before_looking = 500;     // A look costs as much as 50.
  constexpr std::int64_t most_solves = 3000;              // A reversal is passed in under 1000.
  constexpr double crawl_share = 1e-3;                    // Of the run.
  constexpr std::int64_t struggling_factorizations = 20;  // In a step.
  const std::int64_t solves = counts.linear_solves - solves_;
  if (solves < solves_before_looking) return false;
  const std::int64_t factorizations = counts.factorizations - factorizations_;
  const bool labours =
      (state.t - t_ < crawl_share * system.t_end() && 20 * factorizations > solves) ||
      factorizations > struggling_factorizations * (counts.steps - steps_);
  if (labours && !system.forces().traits().smooth &&
      has_ideal_friction(system, context, state, last_dt))
    return solves > most_solves;
  t_ = state.t;
  steps_ = counts.steps;
  solves_ = counts.linear_solves;
  factorizations_ = counts.factorizations;
  return false;
}

}  // namespace suci
