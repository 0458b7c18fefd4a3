#include "suci/internal/c_boundary.hpp"
#include "suci/internal/script.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/sundials_model.hpp"
#include "suci/lua_model.h"

using suci::require;
using suci::arkode::HostModel;

namespace {

struct Loaded {
  suci::Options options;
  HostModel model;

  double* values(N_Vector vector, const char* name, suci::Index blocks = 1) const {
    require(vector != nullptr, name, " is NULL");
    require(N_VGetVectorID(vector) == SUNDIALS_NVEC_SERIAL, name, " must be a serial vector");
    require(N_VGetLength(vector) == blocks * model.size(), name, " has length ",
            N_VGetLength(vector), ", but ", blocks * model.size(), " is needed");
    return N_VGetArrayPointer(vector);
  }
};

template <typename Body>
int with(void* model, const Body& body) {
  return suci::arkode::with<Loaded>(model, body);
}

}  // namespace

void* SUCIModelCreate(const char* path, const char* const* parameters, int trusted) {
  Loaded* loaded = nullptr;
  suci::arkode::guarded([&] {
    require(path != nullptr, "the path is NULL");
    suci::lua::ScriptOptions given;
    given.trusted = trusted != 0;
    for (; parameters != nullptr && *parameters != nullptr; ++parameters) given.set(*parameters);
    const suci::lua::Script script(path, given);
    const suci::Options options = script.settings().options;
    // The host decides when the run ends.
    suci::Options open_ended = options;
    open_ended.dt = options.dt.value_or(options.t_end > 0 ? 1e-3 * options.t_end : 1e-3);
    open_ended.t_end = HUGE_VAL;
    loaded = new Loaded{
        options, {script.build(open_ended).model, HUGE_VAL, *open_ended.dt, options.static_start}};
  });
  return loaded;
}

void SUCIModelFree(void** model) {
  if (model == nullptr) return;
  delete static_cast<Loaded*>(*model);
  *model = nullptr;
}

int SUCIModelGetInfo(void* model, SUCIModelInfo* info) {
  return with(model, [&](Loaded& self) {
    require(info != nullptr, "info is NULL");
    const suci::SparseMatrix& pattern = self.model.pattern();
    *info = {static_cast<sunindextype>(self.model.size()),
             static_cast<sunindextype>(suci::bandwidth(pattern)),
             static_cast<sunindextype>(pattern.nonZeros()),
             self.model.is_linear() && self.model.has_whole_matrix() ? 1 : 0,
             self.options.t_end,
             self.options.dt.value_or(0)};
  });
}

int SUCIModelBeginPiece(void* model, double t, double* piece_end) {
  return with(model, [&](Loaded& self) {
    require(piece_end != nullptr, "piece_end is NULL");
    *piece_end = self.model.begin_piece(t);
  });
}

int SUCIModelGetInitialState(void* model, N_Vector u, N_Vector v, N_Vector a) {
  return with(model, [&](Loaded& self) {
    const suci::State& start = self.model.start();
    std::copy(start.u.begin(), start.u.end(), self.values(u, "u"));
    std::copy(start.v.begin(), start.v.end(), self.values(v, "v"));
    if (a != nullptr) std::copy(start.a.begin(), start.a.end(), self.values(a, "a"));
  });
}

int SUCIModelForce(double t, N_Vector u, N_Vector v, N_Vector r, void* model) {
  return with(model, [&](Loaded& self) {
    self.model.set_force_time(t);
    self.model.force(self.values(u, "u"), self.values(v, "v"), self.values(r, "r"));
  });
}

int SUCIModelLoad(double t, N_Vector f, void* model) {
  return with(model, [&](Loaded& self) { self.model.load(t, self.values(f, "f")); });
}

int SUCIModelMassTimes(N_Vector x, N_Vector mass_times_x, void* model) {
  return with(model, [&](Loaded& self) {
    self.model.mass_times(self.values(x, "x"), self.values(mass_times_x, "the product"));
  });
}

int SUCIModelJac(double t, N_Vector u, N_Vector v, double cv, double cu, SUNMatrix J, void* model) {
  return with(model, [&](Loaded& self) {
    self.model.set_force_time(t);
    self.model.jacobian(self.values(u, "u"), self.values(v, "v"), cv, cu, J);
  });
}

int SUCIModelPostStep(double t, N_Vector u, N_Vector v, void* model) {
  return with(model, [&](Loaded& self) {
    self.model.set_force_time(t);
    self.model.commit(self.values(u, "u"), self.values(v, "v"));
  });
}

int SUCIModelGetInitialY(void* model, N_Vector y) {
  return with(model, [&](Loaded& self) {
    self.model.interleave(self.model.start().u, self.model.start().v, self.values(y, "y", 2));
  });
}

int SUCIModelRhs(double t, N_Vector y, N_Vector f, void* model) {
  return with(model, [&](Loaded& self) {
    self.model.right_side(t, self.values(y, "y", 2), self.values(f, "f", 2));
  });
}

int SUCIModelRhsJac(double t, N_Vector y, N_Vector /*f*/, SUNMatrix J, void* model,
                    N_Vector /*work1*/, N_Vector /*work2*/, N_Vector /*work3*/) {
  return with(model, [&](Loaded& self) {
    self.model.set_force_time(t);
    self.model.right_side_jacobian(self.values(y, "y", 2), J);
  });
}

int SUCIModelRhsMass(double /*t*/, SUNMatrix M, void* model, N_Vector /*work1*/, N_Vector /*work2*/,
                     N_Vector /*work3*/) {
  return with(model, [&](Loaded& self) { self.model.right_side_mass(M); });
}

int SUCIModelRhsPostStep(double t, N_Vector y, void* model) {
  return with(model, [&](Loaded& self) {
    self.model.set_force_time(t);
    self.model.separate(self.values(y, "y", 2));
    self.model.commit(self.model.u().data(), self.model.v().data());
  });
}
