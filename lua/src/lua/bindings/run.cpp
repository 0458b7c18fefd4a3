#include <chrono>

#include "lua/bindings/matrix_value.hpp"
#include "lua/bindings/natives.hpp"
#include "lua/model/builder.hpp"
#include "lua/model/settings.hpp"
#include "suci/internal/complex_modes.hpp"
#include "suci/internal/linearization.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/settings.hpp"
#include "suci/internal/verification.hpp"
#include "suci/modes.hpp"

namespace suci::lua {
namespace {

struct Occurrence {
  double t;
  std::string name;
};

// "u12" goes to history.u[12], and any other column to its own name.
void push_history(lua_State* state, const std::vector<std::string>& names,
                  std::vector<std::vector<double>>& columns) {
  lua_newtable(state);
  const int history = lua_gettop(state);
  for (std::size_t k = 0; k < names.size(); ++k) {
    const auto dof = numbered_column(names[k]);
    if (dof) luaL_getsubtable(state, history, dof->kind.c_str());
    push_list(state, columns[k].data(), columns[k].size());
    columns[k] = {};
    if (dof) {
      lua_rawseti(state, -2, dof->number);
    } else {
      lua_setfield(state, history, names[k].c_str());
    }
    lua_settop(state, history);
  }
}

void push_events(lua_State* state, const std::vector<Occurrence>& events) {
  lua_newtable(state);
  for (const auto& [t, name] : events) {
    lua_newtable(state);
    lua_pushnumber(state, t);
    lua_setfield(state, -2, "t");
    lua_pushstring(state, name.c_str());
    lua_setfield(state, -2, "name");
    lua_rawseti(state, -2, length(state, -2) + 1);
  }
}

// A stock interpreter answers Ctrl-C with a hook, which needs Lua code to run in.
void let_hooks_run(lua_State* state) {
  if (lua_gethook(state) == nullptr) return;
  luaL_loadstring(state, "");
  call(state, 0, 0);
}

// While it lives, `print` can be silenced. It must be there before the model notes its variables.
class PrintSwitch {
 public:
  explicit PrintSwitch(const Interpreter& interpreter) : state_(interpreter.get()) {
    const StackGuard guard(state_);
    lua_pushglobaltable(state_);
    push_field(state_, lua_gettop(state_), "print");
    lua_pushvalue(state_, -1);
    original_ = Reference(interpreter);
    lua_pushcclosure(state_, forward, 1);
    switch_ = Reference(interpreter);
    install(switch_);
  }
  PrintSwitch(const PrintSwitch&) = delete;
  PrintSwitch& operator=(const PrintSwitch&) = delete;
  ~PrintSwitch() { install(original_); }

  void set(bool prints) {
    const StackGuard guard(state_);
    const int function = switch_.push();
    prints ? void(original_.push()) : lua_pushnil(state_);
    lua_setupvalue(state_, function, 1);
  }

 private:
  static int forward(lua_State* state) {
    if (lua_isnil(state, lua_upvalueindex(1))) return 0;
    lua_pushvalue(state, lua_upvalueindex(1));
    lua_insert(state, 1);
    lua_call(state, lua_gettop(state) - 1, 0);
    return 0;
  }

  void install(const Reference& function) {
    const StackGuard guard(state_);
    lua_pushglobaltable(state_);
    lua_pushliteral(state_, "print");
    function.push();
    lua_rawset(state_, -3);
  }

  lua_State* state_;
  Reference original_;
  Reference switch_;
};

}  // namespace

int run_model(lua_State* state) {
  auto started = std::chrono::steady_clock::now();
  const Interpreter borrowed(state, [](lua_State*) {});
  Settings settings = settings_of(borrowed, 1);
  read_settings(state, 2, settings);
  if (lua_istable(state, 3)) settings.output.dofs = to_dofs(state, 3, dofs_of(state, 1));
  settings.prepare_for_accuracy();
  std::optional<PrintSwitch> print;
  if (settings.accuracy || boolean_field(state, 2, "verify")) print.emplace(borrowed);
  BuiltModel built =
      build_model(borrowed, 1, settings.options, {1, true, settings.output.absolute});
  std::optional<Verdict> verdict;
  // Each run starts from the model's first variables, so the real one comes last and leaves its
  // own.
  if (print) {
    const auto checking = std::chrono::steady_clock::now();
    print->set(false);
    verdict = verify_run(built.model, settings.options, settings.output, settings.accuracy);
    print->set(true);
    settings.options = verdict->options;
    started += std::chrono::steady_clock::now() - checking;
  }
  Integrator integrator(std::move(built.model), settings.options);

  std::vector<std::vector<double>> columns;
  std::size_t stored = 0;
  Recorder recorder(integrator, settings.output, [&](const Recorder::Row& row) {
    stored += row.size();
    require(stored <= 100'000'000,
            "the history has more than 1e8 numbers; name fewer dofs, or set output_dt");
    columns.resize(row.size());
    for (std::size_t k = 0; k < row.size(); ++k) columns[k].push_back(row[k]);
  });
  std::vector<Occurrence> events;
  for (recorder.start(); !integrator.done(); let_hooks_run(state)) {
    const StepResult step = integrator.step();
    if (!step) throw IntegrationError(step.failure);
    recorder.after_step(step);
    for (const auto event : step.events)
      events.push_back({integrator.state().t, integrator.model().events[event].name});
  }
  recorder.finish();

  if (verdict && verdict->missed_goal) throw IntegrationError(verdict->warning);

  push_history(state, recorder.columns(), columns);
  push_events(state, events);
  lua_setfield(state, -2, "events");
  lua_newtable(state);
  for (const auto& [name, member] : statistics_fields) {
    lua_pushinteger(state, integrator.statistics().*member);
    lua_setfield(state, -2, name);
  }
  lua_pushnumber(state,
                 std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count());
  lua_setfield(state, -2, "wall_seconds");
  if (verdict && verdict->error.worst) {
    lua_pushnumber(state, *verdict->error.worst);
    lua_setfield(state, -2, "estimated_error");
  }
  push_strings(state, warnings_of(integrator, verdict));
  lua_setfield(state, -2, "warnings");
  for (const std::string& notice : integrator.statistics().notices) built.notices.push_back(notice);
  push_strings(state, built.notices);
  return 3;
}

int find_complex_modes(lua_State* state) {
  const Interpreter borrowed(state, [](lua_State*) {});
  Options options = settings_of(borrowed, 1).options;
  if (options.t_end == 0) options.t_end = 1;
  std::array<std::vector<double>, 3> lists;
  for (const auto mode :
       complex_modes(build_model(borrowed, 1, options, {}).model, options.static_start)) {
    lists[0].push_back(mode.real());
    lists[1].push_back(mode.imag());
    lists[2].push_back(is_unstable(mode) ? 1 : 0);
  }
  for (const auto& list : lists) push_list(state, list.data(), list.size());
  return 3;
}

int find_modes(lua_State* state) {
  const Interpreter borrowed(state, [](lua_State*) {});
  Options options = settings_of(borrowed, 1).options;
  if (options.t_end == 0) options.t_end = 1;
  const Model model = build_model(borrowed, 1, options, {}).model;
  const Linearization linear = linearize(model, options.static_start);
  const auto count = static_cast<int>(lua_tointeger(state, 2));
  const Index most = count_modes(model, linear);
  require(count <= most, "mode ", count, " was asked for, but the model has ", most);
  const Modes modes = modes_of(linear, count);
  push_list(state, modes.frequencies.data(), modes.frequencies.size());
  lua_newtable(state);
  for (Index k = 0; k < modes.shapes.cols(); ++k) {
    push_list(state, modes.shapes.col(k).data(), modes.shapes.rows());
    lua_rawseti(state, -2, k + 1);
  }
  push_strings(state, linear.notices);
  return 3;
}

}  // namespace suci::lua
