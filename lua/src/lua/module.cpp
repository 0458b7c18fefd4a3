// The entry point of `require "suci"` in a stock Lua interpreter.
#include "lua/bindings/natives.hpp"

namespace {

int open_module(lua_State* state) {
  suci::lua::open_frontend(state);
  lua_pop(state, 1);
  return 1;
}

// For a script that requires a library before suci itself.
int open_library(lua_State* state, const char* name, lua_CFunction open_suci) {
  luaL_requiref(state, "suci", open_suci, 0);
  luaL_getsubtable(state, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  lua_getfield(state, -1, name);
  lua_pushstring(state, name);
  lua_call(state, 1, 1);
  return 1;
}

}  // namespace

extern "C" SUCI_EXPORT int luaopen_suci(lua_State* state) {
  luaL_checkversion(state);
  return suci::lua::guarded<open_module>(state);
}

extern "C" SUCI_EXPORT int luaopen_suci_mechanism(lua_State* state) {
  return open_library(state, "suci.mechanism", luaopen_suci);
}

extern "C" SUCI_EXPORT int luaopen_suci_materials(lua_State* state) {
  return open_library(state, "suci.materials", luaopen_suci);
}

extern "C" SUCI_EXPORT int luaopen_suci_frame(lua_State* state) {
  return open_library(state, "suci.frame", luaopen_suci);
}
