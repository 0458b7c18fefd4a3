#include <new>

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
  on.setfromoptions = [](TS self, PetscOptionItems* options) {
    return stepper(self).read_options(options);
  };
  on.interpolate = [](TS self, PetscReal t, Vec u) { return stepper(self).interpolate(t, u); };
  on.evaluatewlte = [](TS self, NormType norm, PetscInt* order, PetscReal* error) {
    return stepper(self).estimate_error(norm, order, error);
  };
  on.snesfunction = [](SNES, Vec x, Vec f, TS self) { return stepper(self).residual(x, f); };
  on.snesjacobian = [](SNES, Vec x, Mat matrix, Mat preconditioner, TS self) {
    return stepper(self).jacobian(x, matrix, preconditioner);
  };
  on.destroy = [](TS self) {
    const PetscErrorCode error = stepper(self).reset();
    delete &stepper(self);
    self->data = nullptr;
    return error;
  };
  return stepper(ts).set_method(5, 0, nullptr);
}

// The explicit half is only a placeholder of second order, so hosts with a right-hand side need
// -ts_arkimex_fully_implicit.
PetscErrorCode register_tableau(const Tableau& tableau) {
  const std::size_t size = tableau.c.size();
  std::vector<double> implicit_part;
  std::vector<double> explicit_part(size * size, 0);
  for (std::size_t i = 0; i < size; ++i) {
    implicit_part.insert(implicit_part.end(), tableau.A[i].begin(), tableau.A[i].end());
    explicit_part[i * size] = tableau.c[i];
  }
  const double* b = tableau.b.data();
  const double* c = tableau.c.data();
  const double* embedded = tableau.embedded.empty() ? nullptr : tableau.embedded.data();
  return TSARKIMEXRegister(("suci" + std::to_string(size - 1)).c_str(), tableau.order,
                           static_cast<PetscInt>(size), implicit_part.data(), b, c,
                           explicit_part.data(), b, c, embedded, embedded, 1, b, b);
}

// Only the tableau that the options name takes their rho and nodes, which may not suit the others.
PetscErrorCode register_tableaus() {
  PetscReal rho = 0;
  std::array<char, 256> nodes{"tuned"};
  std::array<char, 256> chosen{};
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-ts_arkimex_type", chosen.data(),
                                  chosen.size(), nullptr));
  for (PetscInt stages = 1; stages <= 6; ++stages) {
    const bool is_chosen = "suci" + std::to_string(stages) == chosen.data();
    if (is_chosen) {
      PetscCall(PetscOptionsGetReal(nullptr, nullptr, "-ts_suci_rho", &rho, nullptr));
      PetscCall(PetscOptionsGetString(nullptr, nullptr, "-ts_suci_nodes", nodes.data(),
                                      nodes.size(), nullptr));
    }
    Tableau tableau;
    PetscCall(make_tableau(PETSC_COMM_WORLD, stages, is_chosen ? rho : 0,
                           is_chosen ? nodes.data() : nullptr, tableau));
    PetscCall(register_tableau(tableau));
  }
  return 0;
}

}  // namespace
}  // namespace suci::petsc

PetscErrorCode SUCIPetscRegister() {
  PetscCall(TSRegister(TSSUCI, suci::petsc::create));
  return suci::petsc::register_tableaus();
}

PetscErrorCode TSSUCISetMethod(TS ts, PetscInt stages, PetscReal rho, const char* nodes) {
  PetscBool is_ours = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(ts), TSSUCI, &is_ours));
  return is_ours == PETSC_TRUE ? suci::petsc::stepper(ts).set_method(stages, rho, nodes) : 0;
}

// PETSc derives this name from the library's file name.
extern "C" SUCI_EXPORT PetscErrorCode PetscDLLibraryRegister_suci_petsc() {
  return SUCIPetscRegister();
}
