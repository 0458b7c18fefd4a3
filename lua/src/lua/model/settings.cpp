#include "lua/model/settings.hpp"

#include <numeric>

#include "lua/bindings/matrix_value.hpp"
#include "lua/model/builder.hpp"
#include "lua/model/callbacks.hpp"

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

void read_settings(lua_State* state, int table, Settings& settings) {
  Choices chosen;
  for (const OptionRow& row : option_table()) {
    const StackGuard guard(state);
    const int value = push_field(state, table, row.key);
    if (lua_isnil(state, value)) continue;
    if (row.is_switch()) {
      chosen.values[row.key] = lua_toboolean(state, value) != 0;
    } else if (row.type != OptionRow::Type::word) {
      chosen.values[row.key] = lua_tonumber(state, value);
    } else if (!lua_istable(state, value)) {
      chosen.values[row.key] =
          string_field(state, table, row.key).value_or(luaL_typename(state, value));
    } else {
      settings.options.method.nodes = {Nodes::Kind::custom, to_list(state, value)};
    }
  }
  settings.apply(chosen);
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
