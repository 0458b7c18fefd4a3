// The host has no callback for M alone, and may have bounds, or rows without mass. So the start is
// extrapolated from short but real steps, which any host that can be stepped can solve.
#include "petsc_plugin/consistent_start.hpp"

#include <petsc/private/snesimpl.h>

#include <algorithm>
#include <cmath>

namespace suci::petsc {
namespace {

// Shorter probes lose more to rounding, and longer ones to the extrapolation.
constexpr double shortest_probe = 1.0 / 64;
// A cubic, through probes of 4, 3, 2 and 1 times that.
constexpr std::array<double, 4> weights_at_zero{-1, 4, -6, 4};

// Each probe is one step in which a is constant, and u gains `share` times a h^2.
PetscErrorCode extrapolate(TS ts, SnesStage& snes, const Values& start, double share, Values& limit,
                           PetscBool* solved) {
  const std::size_t size = start.u.size();
  Values probe(size);
  limit = Values(size);
  for (std::size_t k = 0; k < weights_at_zero.size(); ++k) {
    const double h = static_cast<double>(4 - k) * shortest_probe * ts->time_step;
    for (std::size_t i = 0; i < size; ++i) {
      probe.u[i] = start.u[i] + h * start.v[i];
      probe.v[i] = start.v[i];
      probe.a[i] = 0;
    }
    PetscCall(snes.solve({0, false, ts->ptime + h, h, share * h * h, probe.motion()}));
    PetscCall(snes.check(solved));
    if (*solved == PETSC_FALSE) return 0;
    for (const auto part : {&Values::u, &Values::v, &Values::a}) {
      for (std::size_t i = 0; i < size; ++i)
        (limit.*part)[i] += weights_at_zero[k] * (probe.*part)[i];
    }
  }
  return 0;
}

// 1 for each row that an acceleration leaves unchanged.
PetscErrorCode find_massless(TS ts, SnesStage& snes, Values at, std::vector<double>& massless,
                             PetscReal* any) {
  std::vector<double> before(at.u.size());
  PetscCall(snes.evaluate(ts->ptime, at, before));
  for (std::size_t i = 0; i < at.a.size(); ++i)
    at.a[i] = (2 + std::sin(static_cast<double>(i))) * 1e6 / (ts->time_step * ts->time_step);
  PetscCall(snes.evaluate(ts->ptime, at, massless));
  PetscReal here = 0;
  for (std::size_t i = 0; i < before.size(); ++i) {
    massless[i] = massless[i] == before[i] ? 1 : 0;
    here = std::max(here, massless[i]);
  }
  PetscCallMPI(MPI_Allreduce(&here, any, 1, MPIU_REAL, MPI_MAX,
                             PetscObjectComm(reinterpret_cast<PetscObject>(ts))));
  return 0;
}

PetscErrorCode solve_start(TS ts, SnesStage& snes, Values& start, PetscBool* solved) {
  std::fill(start.a.begin(), start.a.end(), 0);
  std::vector<double> massless(start.u.size());
  PetscReal any = 0;
  PetscCall(find_massless(ts, snes, start, massless, &any));
  Values limit;
  // A wrong u would make the limit of v infinite, and a wrong v that of a.
  for (const auto part : {&Values::u, &Values::v}) {
    if (any == 0) break;
    PetscCall(extrapolate(ts, snes, start, 1, limit, solved));
    if (*solved == PETSC_FALSE) return 0;
    for (std::size_t i = 0; i < massless.size(); ++i) {
      if (massless[i] != 0) (start.*part)[i] = (limit.*part)[i];
    }
  }
  PetscCall(extrapolate(ts, snes, start, 0.5, limit, solved));
  start.a = limit.a;
  return 0;
}

}  // namespace

PetscErrorCode start_consistently(TS ts, SnesStage& snes, Values& start, PetscBool* solved) {
  // The probes' matrices must neither be old ones, nor linger for the real stages.
  SNES host = ts->snes;
  const std::array lags{host->lagjacobian, host->lagpreconditioner};
  host->lagjacobian = host->lagpreconditioner = 1;
  const PetscErrorCode error = solve_start(ts, snes, start, solved);
  host->lagjacobian = lags[0] == -1 ? -2 : lags[0];
  host->lagpreconditioner = lags[1] == -1 ? -2 : lags[1];
  host->jac_iter = host->pre_iter = 0;
  return error;
}

}  // namespace suci::petsc
