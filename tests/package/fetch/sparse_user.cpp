// The sparse solvers of a build without SuiteSparse, on a chain in its first mode.
#include <cmath>
#include <suci/suci.hpp>

int main() {
  const int n = 50;
  suci::Model model(n);
  for (int i = 0; i < n; ++i) {
    model.stiffness.insert(i, i) = 2;
    if (i > 0) model.stiffness.insert(i, i - 1) = -1;
    if (i > 0) model.stiffness.insert(i - 1, i) = -1;
    model.u0[i] = std::sin(M_PI * (i + 1) / (n + 1));
  }
  const double omega = 2 * std::sin(M_PI / (2 * n + 2));
  double worst = std::abs(suci::lowest_frequencies(model, 1)[0] - omega);
  for (const auto solver : {suci::LinearSolverKind::cholesky, suci::LinearSolverKind::lu}) {
    suci::Options options;
    options.dt = 0.1;
    options.t_end = 10;
    options.solver = solver;
    suci::integrate(model, options, [&](const suci::State& state) {
      worst = std::fmax(worst, (state.u - std::cos(omega * state.t) * model.u0).norm());
    });
  }
  return worst < 1e-10 ? 0 : 1;
}
