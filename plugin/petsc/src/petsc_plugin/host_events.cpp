#include "petsc_plugin/host_events.hpp"

#include <cmath>
#include <utility>

namespace suci::petsc {

bool HostEvents::have_occurred() {
  const PetscInt count = ts_->event != nullptr ? ts_->event->recorder.ctr : 0;
  return std::exchange(seen_, count) != count;
}

PetscErrorCode HostEvents::indicate(double t, Vec u, std::vector<double>& values) const {
  values.resize(ts_->event->nevents);
#if PETSC_VERSION_GE(3, 21, 0)
  return ts_->event->indicator(ts_, t, u, values.data(), ts_->event->ctx);
#else
  return ts_->event->eventhandler(ts_, t, u, values.data(), ts_->event->ctx);
#endif
}

PetscErrorCode HostEvents::begin_step() {
  return ts_->event != nullptr ? indicate(ts_->ptime, ts_->vec_sol, at_start_) : 0;
}

PetscErrorCode HostEvents::judge_stage(Place place, double t, Vec u, bool* is_spoilt) {
  PetscCall(indicate(t, u, at_stage_));
  const auto sign_of = [](double value) { return value > 0 ? 1U : 2U; };
  int here = 0, anywhere = 0;
  for (std::size_t k = 0; k < at_stage_.size(); ++k) {
    const unsigned sign = sign_of(at_stage_[k]);
    const bool has_crossed = sign != sign_of(at_start_[k]);
    // PETSc looks for no crossing in a step that starts on one.
    const bool is_seen = has_crossed && std::abs(at_start_[k]) > ts_->event->vtol[k];
    if (place == Place::within) signs_within_[k] |= sign;
    if (place == Place::beyond && has_crossed) here = 1;
    if (place == Place::end && !is_seen && (signs_within_[k] & ~sign) != 0) here = 1;
  }
  PetscCallMPI(MPI_Allreduce(&here, &anywhere, 1, MPI_INT, MPI_MAX,
                             PetscObjectComm(reinterpret_cast<PetscObject>(ts_))));
  *is_spoilt = anywhere != 0;
  return 0;
}

}  // namespace suci::petsc
