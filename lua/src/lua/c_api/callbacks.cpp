#include "lua/c_api/host_script.hpp"
#include "suci/internal/c_boundary.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/sundials_model.hpp"
#include "suci/lua_model.h"

using suci::require;
using suci::arkode::HostModel;

namespace {

class Loaded {
 public:
  explicit Loaded(suci::lua::Script script)
      : options(script.settings().options), script_(std::move(script)) {
    build(HUGE_VAL);
  }

  // The host decides when the run ends, but kinks can be sought only up to some time. So that time
  // ends a piece too, and moves on as the host does.
  double begin_piece(double t) {
    if (t >= sought_until_ * (1 - 1e-9) && model->has_functions_of_time())
      build(sought_until_ = 2 * std::max(t, options.t_end > 0 ? options.t_end : 1));
    return model->begin_piece(t);
  }

  double* values(N_Vector vector, const char* name, suci::Index blocks = 1) const {
    return suci::arkode::serial_values(vector, name, blocks * model->size());
  }

  suci::Options options;
  std::unique_ptr<HostModel> model;

 private:
  void build(double t_end) {
    suci::Options own = options;
    own.dt = options.dt.value_or(options.t_end > 0 ? 1e-3 * options.t_end : 1e-3);
    own.t_end = t_end;
    auto built =
        std::make_unique<HostModel>(script_.build(own).model, t_end, *own.dt, options.static_start);
    if (model) built->take_over(*model);
    model = std::move(built);
  }

  suci::lua::Script script_;
  double sought_until_ = 0;
};

template <typename Body>
int with(void* model, const Body& body) {
  return suci::arkode::with<Loaded>(model, body);
}

}  // namespace

void* SUCIModelCreate(const char* path, const char* const* parameters, int trusted) {
  Loaded* loaded = nullptr;
  suci::arkode::guarded(
      [&] { loaded = new Loaded(suci::lua::load_for_host(path, parameters, trusted != 0)); });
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
    const suci::SparseMatrix& pattern = self.model->pattern();
    *info = {static_cast<sunindextype>(self.model->size()),
             static_cast<sunindextype>(suci::bandwidth(pattern)),
             static_cast<sunindextype>(pattern.nonZeros()),
             self.model->is_linear() && self.model->has_whole_matrix() ? 1 : 0,
             self.options.t_end,
             self.options.dt.value_or(0)};
  });
}

int SUCIModelBeginPiece(void* model, double t, double* piece_end) {
  return with(model, [&](Loaded& self) {
    require(piece_end != nullptr, "piece_end is NULL");
    *piece_end = self.begin_piece(t);
  });
}

int SUCIModelGetInitialState(void* model, N_Vector u, N_Vector v, N_Vector a) {
  return with(model, [&](Loaded& self) {
    const suci::State& start = self.model->start();
    std::copy(start.u.begin(), start.u.end(), self.values(u, "u"));
    std::copy(start.v.begin(), start.v.end(), self.values(v, "v"));
    if (a != nullptr) std::copy(start.a.begin(), start.a.end(), self.values(a, "a"));
  });
}

int SUCIModelForce(double t, N_Vector u, N_Vector v, N_Vector r, void* model) {
  return with(model, [&](Loaded& self) {
    self.model->force(t, self.values(u, "u"), self.values(v, "v"), self.values(r, "r"));
  });
}

int SUCIModelLoad(double t, N_Vector f, void* model) {
  return with(model, [&](Loaded& self) { self.model->load(t, self.values(f, "f")); });
}

int SUCIModelMassTimes(N_Vector x, N_Vector mass_times_x, void* model) {
  return with(model, [&](Loaded& self) {
    self.model->mass_times(self.values(x, "x"), self.values(mass_times_x, "the product"));
  });
}

int SUCIModelJac(double t, N_Vector u, N_Vector v, double cv, double cu, SUNMatrix J, void* model) {
  return with(model, [&](Loaded& self) {
    self.model->jacobian(t, self.values(u, "u"), self.values(v, "v"), cv, cu, J);
  });
}

int SUCIModelPostStep(double t, N_Vector u, N_Vector v, void* model) {
  return with(model, [&](Loaded& self) {
    self.model->end_step(t, self.values(u, "u"), self.values(v, "v"));
  });
}

int SUCIModelGetInitialY(void* model, N_Vector y) {
  return with(model, [&](Loaded& self) { self.model->first_y(self.values(y, "y", 2)); });
}

int SUCIModelRhs(double t, N_Vector y, N_Vector f, void* model) {
  return with(model, [&](Loaded& self) {
    self.model->right_side(t, self.values(y, "y", 2), self.values(f, "f", 2));
  });
}

int SUCIModelRhsJac(double t, N_Vector y, N_Vector /*f*/, SUNMatrix J, void* model,
                    N_Vector /*work1*/, N_Vector /*work2*/, N_Vector /*work3*/) {
  return with(model,
              [&](Loaded& self) { self.model->right_side_jacobian(t, self.values(y, "y", 2), J); });
}

int SUCIModelRhsMass(double /*t*/, SUNMatrix M, void* model, N_Vector /*work1*/, N_Vector /*work2*/,
                     N_Vector /*work3*/) {
  return with(model, [&](Loaded& self) { self.model->right_side_mass(M); });
}

int SUCIModelRhsPostStep(double t, N_Vector y, void* model) {
  return with(model, [&](Loaded& self) { self.model->end_step(t, self.values(y, "y", 2)); });
}
