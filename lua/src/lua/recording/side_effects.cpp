#include "lua/recording/side_effects.hpp"

#include "lua/bindings/stack.hpp"

namespace suci::lua {
namespace {

// Visits, each on top of the stack, the function's upvalues, and the fields that it may name in
// them. Globals are among these, as fields of _ENV.
template <typename Visit>
void visit_named_values(lua_State* state, int function, const Behaviour& behaviour,
                        const Visit& visit) {
  const StackGuard guard(state);
  lua_pushglobaltable(state);
  const int globals = lua_gettop(state);
  for (int index = 1; lua_getupvalue(state, function, index) != nullptr; ++index) {
    if (lua_rawequal(state, -1, globals) == 0) visit();
    for (const std::string& name : behaviour.strings) {
      push_field(state, globals + 1, name.c_str());
      visit();
      lua_pop(state, 1);
    }
    lua_pop(state, 1);
  }
}

}  // namespace

void SideEffects::add(lua_State* state, int place) {
  if (!lua_isfunction(state, place) || lua_iscfunction(state, place) != 0 ||
      lua_checkstack(state, 8) == 0 || !visited_.insert(lua_topointer(state, place)).second) {
    return;
  }
  const StackGuard guard(state);
  lua_pushvalue(state, place);
  const int function = lua_gettop(state);
  const Behaviour behaviour = inspect_function(state);
  for (const int index : behaviour.written_upvalues)
    upvalues_.insert(lua_upvalueid(state, function, index));
  for (const std::string& name : behaviour.strings) {
    may_write_ = may_write_ || name == "write";
    keeps_a_log_ = keeps_a_log_ || may_write_ || name == "print" || name == "insert";
  }
  fields_.insert(behaviour.written_fields.begin(), behaviour.written_fields.end());
  visit_named_values(state, function, behaviour, [&] {
    if (behaviour.writes_shared_items && lua_istable(state, -1))
      tables_.insert(lua_topointer(state, -1));
    add(state, lua_gettop(state));
  });
}

bool SideEffects::affect(lua_State* state, const Behaviour& behaviour) const {
  if (empty()) return false;
  const int function = lua_gettop(state);
  bool affected = false;
  for (int index = 1; const void* upvalue = lua_upvalueid(state, function, index); ++index) {
    affected |= upvalues_.count(upvalue) > 0;
  }
  for (const std::string& name : behaviour.strings) affected |= fields_.count(name) > 0;
  visit_named_values(state, function, behaviour,
                     [&] { affected |= affect_table(lua_topointer(state, -1)); });
  return affected;
}

}  // namespace suci::lua
