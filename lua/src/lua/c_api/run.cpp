#include <nvector/nvector_serial.h>

#include "lua/c_api/host_script.hpp"
#include "suci/internal/host_run.hpp"
#include "suci/lua_run.h"

using suci::require;
using suci::arkode::HostRun;
using suci::arkode::serial_values;

namespace {

// The integrator is made on first use, so that the host can choose its settings until then.
class LuaRun {
 public:
  LuaRun(suci::lua::Script script, bool trusted, double t_end)
      : script_(std::move(script)), settings_(script_.settings()), is_trusted_(trusted) {
    require(t_end >= 0 && std::isfinite(t_end), "t_end = ", t_end, ": it must be a time, or 0");
    if (t_end > 0) settings_.options.t_end = t_end;
    require(this->t_end() > 0, "the model has no t_end, so the host must give one");
  }

  suci::Index dofs() const { return script_.dofs(); }
  double t_end() const { return settings_.options.t_end; }

  suci::Settings& open_settings() {
    require(!run_, "the run has begun, so its settings can no longer change");
    return settings_;
  }

  // Signals have more landmarks for adaptive steps, and ARKODE's may be.
  const suci::Model& model_for_arkode() {
    if (for_arkode_) return *for_arkode_;
    suci::Options options = open_settings().options;
    options.rtol = options.rtol.value_or(1e-6);
    return for_arkode_.emplace(script_.build(options).model);
  }

  void attach(void* memory, N_Vector y) {
    require(memory != nullptr, "ARKStep's memory is NULL");
    const suci::Options& options = open_settings().options;
    run_.emplace(model_for_arkode(), options, settings_.output,
                 suci::arkode::Attachment{memory, y});
  }

  HostRun& run() {
    if (run_) return *run_;
    settings_.verify = false;
    settings_.complete(!is_trusted_);
    suci::lua::CheckedModel checked = script_.build_checked(settings_);
    check_ = checked.check;
    if (const auto verdict =
            check_ ? check_->before(checked.built.model, settings_) : std::nullopt) {
      settings_.options = verdict->options;
      missed_accuracy_ = verdict->warning.text();
    }
    return run_.emplace(std::move(checked.built.model), settings_.options, settings_.output,
                        suci::arkode::Attachment{});
  }

  const std::vector<std::string>& warnings() {
    warnings_ = run().statistics().warnings;
    if (!missed_accuracy_.empty()) warnings_.push_back(missed_accuracy_);
    return warnings_;
  }

  suci::VectorView view(N_Vector vector, const char* name) const {
    return {serial_values(vector, name, dofs()), dofs()};
  }

 private:
  suci::lua::Script script_;
  suci::Settings settings_;
  bool is_trusted_;
  std::optional<suci::Model> for_arkode_;
  std::shared_ptr<suci::RunCheck> check_;
  std::optional<HostRun> run_;
  std::string missed_accuracy_;
  std::vector<std::string> warnings_;
};

template <typename Body>
int with_run(void* run, const Body& body) {
  return suci::arkode::with<LuaRun>(run, body);
}

template <typename List>
const char* text_at(void* run, int index, const List& list) {
  const char* found = nullptr;
  with_run(run, [&](LuaRun& self) {
    const std::vector<std::string>& texts = list(self);
    if (index >= 0 && index < static_cast<int>(texts.size())) found = texts[index].c_str();
  });
  return found;
}

}  // namespace

void* SUCIRunCreate(const char* path, const char* const* parameters, int trusted, double t_end) {
  LuaRun* made = nullptr;
  suci::arkode::guarded([&] {
    made =
        new LuaRun(suci::lua::load_for_host(path, parameters, trusted != 0), trusted != 0, t_end);
  });
  return made;
}

void SUCIRunFree(void** run) {
  if (run == nullptr) return;
  delete static_cast<LuaRun*>(*run);
  *run = nullptr;
}

int SUCIRunGetSize(void* run, sunindextype* dofs, double* t_end) {
  return with_run(run, [&](LuaRun& self) {
    if (dofs != nullptr) *dofs = static_cast<sunindextype>(self.dofs());
    if (t_end != nullptr) *t_end = self.t_end();
  });
}

int SUCIRunSetSteps(void* run, double dt, double rtol, double atol) {
  return with_run(run, [&](LuaRun& self) {
    const auto given = [](double value) {
      return value != 0 ? std::optional(value) : std::nullopt;
    };
    self.open_settings().choose_steps(given(dt), given(rtol), given(atol));
  });
}

int SUCIRunSetMethod(void* run, const char* name, double rho) {
  return with_run(run, [&](LuaRun& self) {
    require(name != nullptr, "the name is NULL");
    suci::Method& method = self.open_settings().options.method = {};
    method.name = name;
    method.rho = rho;
  });
}

N_Vector SUCIRunCreateY(void* run, SUNContext context) {
  N_Vector y = nullptr;
  with_run(run, [&](LuaRun& self) {
    require(context != nullptr, "the context is NULL");
    const suci::Model& model = self.model_for_arkode();
    const auto size = static_cast<sunindextype>(suci::arkode::first_order_size(model));
    y = suci::arkode::own(N_VNew_Serial(size, context)).release();
    N_VConst(0, y);
    for (suci::Index dof = 0; dof < model.dofs(); ++dof) {
      NV_Ith_S(y, 2 * dof) = model.u0[dof];
      NV_Ith_S(y, 2 * dof + 1) = model.v0[dof];
    }
  });
  return y;
}

int SUCIRunRhs(double t, N_Vector y, N_Vector f, void* user_data) {
  return suci::arkode::attached_right_side(t, y, f, user_data);
}

int SUCIRunAttach(void* run, void* arkode_mem, N_Vector y) {
  return with_run(run, [&](LuaRun& self) { self.attach(arkode_mem, y); });
}

int SUCIRunAdvance(void* run, double t) {
  return with_run(run, [&](LuaRun& self) { return self.run().advance(t, true); });
}

int SUCIRunSample(void* run, double t) {
  return with_run(run, [&](LuaRun& self) { return self.run().advance(t, false); });
}

int SUCIRunGetState(void* run, double* t, N_Vector u, N_Vector v, N_Vector a) {
  return with_run(run, [&](LuaRun& self) {
    const suci::State& state = self.run().state();
    if (t != nullptr) *t = state.t;
    if (u != nullptr) self.view(u, "u") = state.u;
    if (v != nullptr) self.view(v, "v") = state.v;
    if (a != nullptr) self.view(a, "a") = state.a;
  });
}

int SUCIRunGetOutput(void* run, const char* name, double* value) {
  return with_run(run, [&](LuaRun& self) {
    require(name != nullptr && value != nullptr, "the name or the value is NULL");
    *value = self.run().output(name);
  });
}

const char* SUCIRunGetOutputName(void* run, int index) {
  return text_at(
      run, index, [](LuaRun & self) -> auto& { return self.run().columns(); });
}

const char* SUCIRunGetWarning(void* run, int index) {
  return text_at(
      run, index, [](LuaRun & self) -> auto& { return self.warnings(); });
}

int SUCIRunGetStats(void* run, SUCIStepStats* stats) {
  return with_run(run, [&](LuaRun& self) {
    require(stats != nullptr, "stats is NULL");
    const suci::Statistics& counts = self.run().statistics();
    *stats = {};
    stats->steps = counts.steps;
    stats->error_test_failures = counts.rejected_steps;
    stats->newton_iterations = counts.newton_iterations;
    stats->linear_setups = counts.factorizations;
    stats->current_time = self.run().time();
  });
}

int SUCIRunSetForces(void* run, N_Vector forces) {
  return with_run(run, [&](LuaRun& self) {
    self.run().set_forces(forces != nullptr ? self.view(forces, "the vector of forces").data()
                                            : nullptr);
  });
}

int SUCIRunSetState(void* run, N_Vector u, N_Vector v) {
  return with_run(run, [&](LuaRun& self) {
    self.run().set_state(self.run().time(), self.view(u, "u"), self.view(v, "v"));
  });
}

int SUCIRunReset(void* run) {
  return with_run(run, [](LuaRun& self) { self.run().restart(); });
}

int SUCIRunCreateMRIStepInnerStepper(void* run, SUNContext context, MRIStepInnerStepper* inner) {
  return with_run(
      run, [&](LuaRun& self) { suci::arkode::create_inner_stepper(self.run(), context, inner); });
}

#if SUCI_HAS_SUNSTEPPER
int SUCIRunCreateSUNStepper(void* run, SUNContext context, SUNStepper* result) {
  return with_run(
      run, [&](LuaRun& self) { suci::arkode::create_sun_stepper(self.run(), context, result); });
}
#endif
