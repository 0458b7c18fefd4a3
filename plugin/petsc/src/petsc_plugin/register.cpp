#include <new>

#include "petsc_plugin/arkimex.hpp"
#include "petsc_plugin/stepper.hpp"
#include "suci/petsc.h"

namespace suci::petsc {
namespace {

Stepper& stepper(TS ts) { return *static_cast<Stepper*>(ts->data); }

PetscErrorCode create(TS ts) {
  ts->data = new (std::nothrow) Stepper(ts);
  PetscCheck(ts->data != nullptr, PETSC_COMM_SELF, PETSC_ERR_MEM, "suci: not enough memory");
  ts->usessnes = PETSC_TRUE;
  ts->default_adapt_type = TSADAPTNONE;
  auto& on = *ts->ops;
  on.setup = [](TS self) { return stepper(self).set_up(); };
  on.step = [](TS self) { return stepper(self).step(); };
  on.rollback = [](TS self) { return stepper(self).roll_back(); };
  on.reset = [](TS self) { return stepper(self).reset(); };
  on.view = [](TS self, PetscViewer viewer) { return stepper(self).view(viewer); };
  on.setfromoptions = [](TS self, OptionItems options) {
    return stepper(self).read_options(options);
  };
  on.interpolate = [](TS self, PetscReal t, Vec u) {
    // TSSolve's last interpolation gives the result, of which the velocity is a part.
    const bool is_result = self->reason > 0 && t == self->max_time &&
                           self->exact_final_time == TS_EXACTFINALTIME_INTERPOLATE;
    return stepper(self).interpolate(t, u, is_result ? self->vec_dot : nullptr);
  };
  on.evaluatewlte = [](TS self, NormType norm, PetscInt* order, PetscReal* error) {
    return stepper(self).estimate_error(norm, order, error);
  };
  on.snesfunction = [](SNES, Vec x, Vec f, TS self) { return stepper(self).snes().residual(x, f); };
  on.snesjacobian = [](SNES, Vec x, Mat matrix, Mat preconditioner, TS self) {
    return stepper(self).snes().jacobian(x, matrix, preconditioner);
  };
  on.destroy = [](TS self) {
    const PetscErrorCode error = stepper(self).reset();
    delete &stepper(self);
    self->data = nullptr;
    return error;
  };
  return stepper(ts).set_method(5, 0, nullptr);
}

}  // namespace
}  // namespace suci::petsc

PetscErrorCode SUCIPetscRegister() {
  PetscCall(TSRegister(TSSUCI, suci::petsc::create));
  return suci::petsc::register_with_arkimex();
}

PetscErrorCode TSSUCISetMethod(TS ts, PetscInt stages, PetscReal rho, const char* nodes) {
  PetscBool is_ours = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(ts), TSSUCI, &is_ours));
  return is_ours == PETSC_TRUE ? suci::petsc::stepper(ts).set_method(stages, rho, nodes) : 0;
}

PetscErrorCode TSSUCIInterpolate(TS ts, PetscReal t, Vec u, Vec v) {
  PetscBool is_ours = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(ts), TSSUCI, &is_ours));
  PetscCheck(is_ours, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "the TS is not of type suci");
  PetscCall(TSInterpolate(ts, t, u));  // It checks the time.
  return suci::petsc::stepper(ts).interpolate(t, u, v);
}

// PETSc derives this name from the library's file name.
extern "C" SUCI_EXPORT PetscErrorCode PetscDLLibraryRegister_suci_petsc() {
  return SUCIPetscRegister();
}
