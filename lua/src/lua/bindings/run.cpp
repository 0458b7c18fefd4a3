#include "lua/bindings/matrix_value.hpp"
#include "lua/bindings/natives.hpp"
#include "lua/model/checked_model.hpp"
#include "lua/model/settings.hpp"
#include "suci/internal/moved_model.hpp"
#include "suci/internal/settings.hpp"
#include "suci/internal/stopwatch.hpp"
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

// The texts go to `warnings`, and the same as data to `diagnostics`.
void add_warnings(lua_State* state, const std::vector<Diagnostic>& warnings) {
  std::vector<std::string> texts;
  lua_newtable(state);
  for (const Diagnostic& warning : warnings) {
    lua_newtable(state);
    for (const auto& [key, value] :
         {std::pair<const char*, std::string>{"code", name_of(warning.code)},
          {"part", warning.part()},
          {"message", texts.emplace_back(warning.text(LuaTerms()))}}) {
      value.empty() ? lua_pushnil(state) : void(lua_pushstring(state, value.c_str()));
      lua_setfield(state, -2, key);
    }
    warning.time() ? lua_pushnumber(state, *warning.time()) : lua_pushnil(state);
    lua_setfield(state, -2, "t");
    warning.dof() ? lua_pushinteger(state, *warning.dof() + 1) : lua_pushnil(state);
    lua_setfield(state, -2, "dof");
    lua_rawseti(state, -2, length(state, -2) + 1);
  }
  lua_setfield(state, -2, "diagnostics");
  push_strings(state, texts);
  lua_setfield(state, -2, "warnings");
}

// A stock interpreter answers Ctrl-C with a hook, which needs Lua code to run in.
void let_hooks_run(lua_State* state) {
  if (lua_gethook(state) == nullptr) return;
  luaL_loadstring(state, "");
  call(state, 0, 0);
}

}  // namespace

int run_model(lua_State* state) {
  const Stopwatch clock;
  const Interpreter borrowed(state, [](lua_State*) {});
  Settings settings = settings_of(borrowed, 1);
  read_settings(state, 2, settings);
  if (lua_istable(state, 3)) settings.output.dofs = to_dofs(state, 3, dofs_of(state, 1));
  settings.complete(settings.verify.value_or(true));
  CheckedModel checked = build_checked_model(borrowed, 1, settings);
  Simulation simulation(moved(checked.built.model), settings, checked.check);
  const Integrator& integrator = simulation.integrator();

  std::vector<std::vector<double>> columns;
  std::size_t stored = 0;
  simulation.on_row = [&](const Recorder::Row& row) {
    stored += row.size();
    require(stored <= 100'000'000,
            "the history has more than 1e8 numbers; name fewer dofs, or set output_dt");
    columns.resize(row.size());
    for (std::size_t k = 0; k < row.size(); ++k) columns[k].push_back(row[k]);
  };
  std::vector<Occurrence> events;
  simulation.on_step = [&](const StepResult& step) {
    for (const auto event : step.events)
      events.push_back({integrator.state().t, integrator.model().events[event].name});
    let_hooks_run(state);
  };
  simulation.run();

  push_history(state, simulation.recorder().columns(), columns);
  push_events(state, events);
  lua_setfield(state, -2, "events");
  lua_newtable(state);
  for (const auto& [name, member] : statistics_fields) {
    lua_pushinteger(state, integrator.statistics().*member);
    lua_setfield(state, -2, name);
  }
  lua_pushnumber(state, clock.seconds() - simulation.seconds_checking());
  lua_setfield(state, -2, "wall_seconds");
  if (const auto error = simulation.estimated_error()) {
    lua_pushnumber(state, *error);
    lua_setfield(state, -2, "estimated_error");
  }
  add_warnings(state, simulation.warnings());
  std::vector<std::string>& notices = checked.built.notices;
  for (const std::string& notice : integrator.statistics().notices) notices.push_back(notice);
  push_strings(state, notices);
  return 3;
}

int find_complex_modes(lua_State* state) {
  const Interpreter borrowed(state, [](lua_State*) {});
  Options options = settings_of(borrowed, 1).options;
  if (options.t_end == 0) options.t_end = 1;
  const auto count = lua_isinteger(state, 2) != 0
                         ? std::optional(static_cast<int>(lua_tointeger(state, 2)))
                         : std::nullopt;
  const BuiltModel built = build_model(borrowed, 1, options, {});
  const std::vector<ComplexMode> modes = built.complex_modes(options.static_start, count);
  lua_newtable(state);
  for (const auto& [eigenvalue, shape, is_unstable] : modes) {
    lua_newtable(state);
    for (const auto& [key, value] :
         {std::pair{"omega", eigenvalue.imag()}, {"growth", eigenvalue.real()}}) {
      lua_pushnumber(state, value);
      lua_setfield(state, -2, key);
    }
    for (const auto& [key, values] : {std::pair<const char*, Vector>{"shape", shape.real()},
                                      {"shape_imaginary", shape.imag()}}) {
      push_list(state, values.data(), values.size());
      lua_setfield(state, -2, key);
    }
    lua_pushboolean(state, is_unstable ? 1 : 0);
    lua_setfield(state, -2, "unstable");
    const char* whirl = built.rotor.whirl_name(shape);
    lua_pushstring(state, *whirl != 0 ? whirl : nullptr);
    lua_setfield(state, -2, "whirl");
    lua_rawseti(state, -2, length(state, -2) + 1);
  }
  return 1;
}

int find_modes(lua_State* state) {
  const Interpreter borrowed(state, [](lua_State*) {});
  Options options = settings_of(borrowed, 1).options;
  if (options.t_end == 0) options.t_end = 1;
  std::vector<Diagnostic> notices;
  const Modes modes =
      build_model(borrowed, 1, options, {})
          .modes(options.static_start, static_cast<int>(lua_tointeger(state, 2)), notices);
  push_list(state, modes.frequencies.data(), modes.frequencies.size());
  lua_newtable(state);
  for (Index k = 0; k < modes.shapes.cols(); ++k) {
    push_list(state, modes.shapes.col(k).data(), modes.shapes.rows());
    lua_rawseti(state, -2, k + 1);
  }
  std::vector<std::string> texts;
  for (const Diagnostic& notice : notices) texts.push_back(notice.text());
  push_strings(state, texts);
  return 3;
}

}  // namespace suci::lua
