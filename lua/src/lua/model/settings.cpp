#include "lua/model/settings.hpp"

#include <numeric>

#include "lua/bindings/matrix_value.hpp"
#include "lua/model/builder.hpp"
#include "lua/model/callbacks.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/settings.hpp"
#include "suci/internal/verification.hpp"

namespace suci::lua {
namespace {

constexpr Index most_unasked_multipliers = 100;

std::vector<Index> distinct_dofs(lua_State* state, int description, const char* key, Index size) {
  const StackGuard guard(state);
  std::vector<bool> seen(size);
  std::vector<Index> dofs;
  for (const Index dof : to_dofs(state, push_field(state, description, key), size)) {
    if (!seen[dof]) dofs.push_back(dof);
    seen[dof] = true;
  }
  return dofs;
}

std::vector<Load> ground_motions(const Interpreter& interpreter, int description, Index size) {
  lua_State* state = interpreter.get();
  const StackGuard guard(state);
  std::vector<Load> motions;
  const int list = push_field(state, description, "ground_motions");
  for (lua_Integer k = 1; k <= length(state, list); ++k, lua_settop(state, list)) {
    const int motion = push_item(state, list, k);
    const int source = push_field(state, motion, "signal");
    motions.push_back({ground_influence(state, motion, size).sparseView(),
                       lua_isfunction(state, source) ? make_signal(Reference(interpreter))
                                                     : plain_signal(state, source)});
  }
  return motions;
}

}  // namespace

void Settings::choose_steps(std::optional<double> dt, std::optional<double> rtol,
                            std::optional<double> atol) {
  if (!dt && !rtol && !atol) return;
  accuracy.reset();
  if (dt) options.rtol = options.atol = std::nullopt;
  options.dt = dt;
  if (rtol) options.rtol = rtol;
  if (atol) options.atol = atol;
}

void Settings::choose_method(const std::optional<std::string>& name, std::optional<double> dt,
                             std::optional<double> rtol, std::optional<double> atol) {
  options.method.name = name.value_or(options.method.name);
  if (dt || rtol || atol) return choose_steps(dt, rtol, atol);
  if (!name || !is_explicit(options.method)) return;
  if (!is_adaptive(options)) options.dt_max = options.dt;
  if (!output.interval) output.interval = options.dt_max;
  options.dt = options.rtol = options.atol = std::nullopt;
}

void Settings::prepare_for_accuracy(bool may_repeat) {
  if (!accuracy && !has_step(options)) {
    if (may_repeat) accuracy = default_accuracy;
    if (!may_repeat) options.rtol = default_accuracy / 100;
  }
  if (!accuracy) return;
  if (!is_adaptive(options) && !output.interval && !output.times) output.interval = options.dt;
  prepare_refinement(options, *accuracy);
}

void Settings::choose_accelerations(const std::string& kind) {
  require(kind == "direct" || kind == "differenced" || kind == "absolute", "accelerations = '",
          kind, "': choose direct, differenced or absolute");
  output.differenced = kind == "differenced";
  output.absolute = kind == "absolute";
}

void read_settings(lua_State* state, int table, Settings& settings) {
  const StackGuard guard(state);
  const auto positive = [&](const char* key) {
    const auto value = number_field(state, table, key);
    if (value) require_positive(key, *value);
    return value;
  };
  const auto flag = [&](const char* key, bool& value) {
    if (lua_isboolean(state, push_field(state, table, key))) value = lua_toboolean(state, -1) != 0;
  };
  Options& options = settings.options;
  options.t_end = positive("t_end").value_or(options.t_end);
  settings.choose_method(string_field(state, table, "method"), positive("dt"), positive("rtol"),
                         positive("atol"));
  if (const auto accuracy = positive("accuracy")) settings.accuracy = accuracy;
  if (const auto interval = positive("output_dt")) settings.output.interval = interval;
  flag("static", options.static_start);
  flag("energy", options.energy);
  settings.output.energy = options.energy;
  if (const auto kind = string_field(state, table, "accelerations"))
    settings.choose_accelerations(*kind);
  if (const auto solver = string_field(state, table, "solver"))
    options.solver = parse_solver_kind(*solver);

  Method& method = options.method;
  if (const auto rho = number_field(state, table, "rho")) method.rho = rho;
  const int nodes = push_field(state, table, "nodes");
  if (lua_istable(state, nodes)) {
    method.nodes = {Nodes::Kind::custom, to_list(state, nodes)};
  } else if (!lua_isnil(state, nodes)) {
    method.nodes =
        parse_nodes(string_field(state, table, "nodes").value_or(luaL_typename(state, nodes)));
  }
  check_method(method);
}

Settings settings_of(const Interpreter& interpreter, int description) {
  lua_State* state = interpreter.get();
  const StackGuard guard(state);
  Settings settings;
  read_settings(state, push_field(state, description, "settings"), settings);
  const Index size = dofs_of(state, description);
  settings.output.reactions = distinct_dofs(state, description, "reactions", size);
  std::vector<Index>& dofs = settings.output.dofs =
      distinct_dofs(state, description, "output", size);
  settings.output.ground_motions = ground_motions(interpreter, description, size);
  const int named = push_field(state, description, "named_outputs");
  for (lua_Integer k = 1; k <= length(state, named); ++k) {
    const int output = push_item(state, named, k);
    const std::string name = string_field(state, output, "name").value_or("");
    push_field(state, output, "value");
    const Reference value(interpreter);
    if (const auto states = number_field(state, output, "states")) {
      const auto index = [&](int table, const char* key) {
        return static_cast<Index>(number_field(state, table, key).value_or(0));
      };
      // The states of all springs come before those of the elements.
      const Index first =
          index(output, "first_state") +
          (boolean_field(state, output, "is_element") ? index(description, "spring_states") : 0);
      settings.output.named.push_back({name,
                                       {},
                                       make_part_output(value, index(output, "strain") - 1, first,
                                                        static_cast<Index>(*states))});
    } else {
      SideEffects effects;
      effects.add(state, value.push());
      settings.output.named.push_back({name,
                                       make_output(value, settings.output.ground_motions),
                                       {},
                                       !effects.empty() || effects.keeps_a_log()});
    }
    lua_settop(state, named);
  }
  if (lua_isfunction(state, push_field(state, description, "drawing")))
    settings.drawing = make_drawing(Reference(interpreter));
  const auto multipliers =
      static_cast<Index>(number_field(state, description, "multiplier_count").value_or(0));
  if (lua_istable(state, push_field(state, description, "multipliers"))) {
    settings.output.multipliers = distinct_dofs(state, description, "multipliers", multipliers);
  } else if (settings.output.named.empty() &&
             (dofs.empty() || multipliers <= most_unasked_multipliers)) {
    settings.output.multipliers.resize(multipliers);
    std::iota(settings.output.multipliers.begin(), settings.output.multipliers.end(), 0);
  }
  if (dofs.empty() && settings.output.named.empty()) {
    dofs.resize(size);
    std::iota(dofs.begin(), dofs.end(), 0);
  }
  return settings;
}

}  // namespace suci::lua
