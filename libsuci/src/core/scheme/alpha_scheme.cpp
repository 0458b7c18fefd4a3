#include "core/scheme/alpha_scheme.hpp"

#include "suci/internal/cpu.hpp"

namespace suci {
namespace {

double share_of_end(const AlphaParameters& p) { return (1 - p.alpha_f) / (1 - p.alpha_m); }

SUCI_VECTORIZED void predict(Index size, const AlphaParameters p, const StepRequest step,
                             double stretch, const double* shifted, double* known) {
  const double dt = step.dt;
  const double share = share_of_end(p);
  const bool extrapolate = step.guess == Guess::extrapolated && step.earlier_a != nullptr;
  const double* earlier = extrapolate ? step.earlier_a : step.start.a;
  const double guessed = step.guess == Guess::last || step.guess == Guess::extrapolated ? 1 : 0;
  const double from_a = p.alpha_f / (1 - p.alpha_m);
  const double from_w = p.alpha_m / (1 - p.alpha_m);
#pragma omp simd
  for (Index i = 0; i < size; ++i) {
    const double a = step.start.a[i];
    const double w = a + stretch * (shifted[i] - a);
    const double guess = guessed * (2 * a - earlier[i]);
    known[i] = from_a * a - from_w * w;
    const double next = known[i] + share * guess;
    step.end.u[i] =
        step.start.u[i] + dt * (step.start.v[i] + dt * ((0.5 - p.beta) * w + p.beta * next));
    step.end.v[i] = step.start.v[i] + dt * ((1 - p.gamma) * w + p.gamma * next);
    step.end.a[i] = guess;
  }
}

}  // namespace

AlphaScheme::AlphaScheme(const AlphaParameters& parameters, Index size)
    : parameters_(parameters), shifted_(Vector::Zero(size)), trial_(size) {}

bool AlphaScheme::advance(const StepRequest& step, bool joined, StageSolver& solver) {
  // w is a at a time that is shifted by a share of dt, so w - a scales with the step.
  const double stretch = joined ? std::min(step.dt / last_dt_, 2.0) : 0;
  predict(shifted_.size(), parameters_, step, stretch, shifted_.data(), trial_.data());
  const double h = step.dt * share_of_end(parameters_);
  return solver.solve(
      {1, true, step.t + step.dt, parameters_.gamma * h, parameters_.beta * step.dt * h, step.end});
}

void AlphaScheme::accept(const StepRequest& step) {
  shifted_ = trial_ + share_of_end(parameters_) * VectorView(step.end.a, trial_.size());
  last_dt_ = step.dt;
}

void AlphaScheme::archive(const Archive& archive) {
  archive.vector("shifted", shifted_);
  archive.number("last_dt", last_dt_);
}

}  // namespace suci
