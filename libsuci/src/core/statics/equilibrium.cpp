#include "core/statics/equilibrium.hpp"

#include "core/start/balance.hpp"
#include "core/start/mechanism_start.hpp"
#include "core/statics/load_path.hpp"
#include "core/support/searches.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

constexpr int most_descents = 3000;
// A stiffness this far below zero, as a share of the diagonal, is more than rounding.
constexpr double least_instability = 1e-9;
constexpr double least_differenced_instability = 1e3 * least_instability;
constexpr double follower_asymmetry = 1e-5;  // Of the matrix.
constexpr double softest_share = 1e-12;      // Of its largest entry.
constexpr double negligible_springs = 1e3;   // Times the softest.
constexpr double descent_tolerance = 1e-8;   // Of u. Newton does the rest.
constexpr double furthest_descent = 1e6;     // In steps.

SparseMatrix symmetric_part(const SparseMatrix& matrix) {
  return 0.5 * (matrix + SparseMatrix(matrix.transpose()));
}

class Statics {
 public:
  Statics(const System& system, Context& context)
      : system_(system),
        basis_(selection(system.size(), system.free_dofs())),
        balance_(system, context, basis_, 0, "no static equilibrium was found") {}

  void solve(State& state) {
    const State start = state;
    const bool linear = system_.forces().traits().linear;
    try {
      balance_.solve(state, !linear);
      if (!unstable_dof(state)) return;
    } catch (const IntegrationError&) {
      state = start;
      if (linear || !descend(state)) throw;
      balance_.solve(state, true);
    }
    // Newton goes to the nearest equilibrium, which may be a hilltop. A descent cannot.
    if (State lower = start; !linear && unstable_dof(state) && descend(lower)) {
      state = lower;
      balance_.solve(state, true);
    }
    if (const auto dof = unstable_dof(state)) {
      fail_with(Code::no_equilibrium,
                "no stable static equilibrium was found: the one at hand is unstable, worst at ",
                phrase::dof(*dof), "; give a u0 that leans the way it should go");
    }
  }

 private:
  std::optional<Index> unstable_dof(const State& state) const {
    const SparseMatrix matrix = balance_.tangent(state);
    SparseMatrix stiffness = symmetric_part(matrix);
    // With follower forces, stability is a matter of the motion.
    if ((matrix - stiffness).norm() > follower_asymmetry * matrix.norm()) return {};
    const Vector sizes = stiffness.cwiseAbs() * Vector::Ones(matrix.rows());
    const double share =
        system_.forces().is_transparent() ? least_instability : least_differenced_instability;
    stiffness += diagonal_matrix((sizes.array() > 0).select(share * sizes, 1));
    if (solver_family().make_definite(stiffness)->factorize(stiffness)) return {};
    Index worst = 0;
    Vector(stiffness.diagonal()).cwiseQuotient(sizes).minCoeff(&worst);
    return balance_.dof_of(worst);
  }

  // Goes downhill, with springs to the ground that are just stiff enough to make the matrix
  // definite.
  bool descend(State& state) const {
    const Vector ones = Vector::Ones(basis_.cols());
    double springs = 0;
    for (int iteration = 0; iteration < most_descents; ++iteration) {
      const SparseMatrix stiffness = symmetric_part(balance_.tangent(state));
      const double largest = stiffness.coeffs().abs().maxCoeff();
      if (!std::isfinite(largest)) return false;
      const double softest = largest > 0 ? softest_share * largest : 1;
      const auto factors = solver_family().make_definite(stiffness);
      for (springs /= 4; !factors->factorize(stiffness + diagonal_matrix(springs * ones));)
        springs = std::max(4 * springs, softest);
      Vector step = -(basis_.transpose() * balance_.excess(state));
      factors->solve(step.data());
      step = basis_ * step;
      if (step.norm() <= descent_tolerance * state.u.norm() &&
          springs <= negligible_springs * softest)
        return true;
      if (!move_downhill(state, step, largest > 0 ? furthest_descent : any_distance)) return false;
    }
    return false;
  }

  // To where the forces nearly stop pulling. False if they never do.
  bool move_downhill(State& state, const Vector& step, double furthest) const {
    const Vector start = state.u;
    const double first_pull = -step.dot(balance_.excess(state));
    return first_pull > 0 && bracket_rest({2, furthest, 0.5, 0.5}, [&](double length) {
             state.u = start + length * step;
             return -step.dot(balance_.excess(state)) / first_pull;
           });
  }

  const System& system_;
  SparseMatrix basis_;
  Balance balance_;
};

}  // namespace

std::optional<Diagnostic> find_static_equilibrium(const System& system, Context& context,
                                                  State& state) {
  if (system.free_dofs().empty()) return {};
  State resting = state;
  context.inputs.impose(motion_of(resting));
  resting.v.setZero();
  resting.a.setZero();
  // A structure with contacts needs a line search more than it needs a path.
  const ForceTraits& traits = system.forces().traits();
  std::optional<Diagnostic> notice;
  if (system.is_mechanism() || (traits.smooth && !traits.linear)) {
    notice = follow_load(system, context, resting);
  } else {
    Statics(system, context).solve(resting);
  }
  state.u = resting.u;
  if (system.is_mechanism()) {
    assemble_mechanism(system, context, state);
    state.u = resting.u;
  }
  context.commit(system, resting.t, values_of(resting));
  return notice;
}

}  // namespace suci
