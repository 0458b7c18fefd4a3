// The entry point of `require "suci"` in a stock Lua interpreter.
#include "lua/bindings/natives.hpp"

namespace {

int open_module(lua_State* state) {
  suci::lua::open_frontend(state);
  lua_pop(state, 1);
  return 1;
}

}  // namespace

extern "C" SUCI_EXPORT int luaopen_suci(lua_State* state) {
  luaL_checkversion(state);
  return suci::lua::guarded<open_module>(state);
}

// For a script that requires the library before suci itself.
extern "C" SUCI_EXPORT int luaopen_suci_mechanism(lua_State* state) {
  luaL_requiref(state, "suci", luaopen_suci, 0);
  luaL_getsubtable(state, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  lua_getfield(state, -1, "suci.mechanism");
  lua_pushliteral(state, "suci.mechanism");
  lua_call(state, 1, 1);
  return 1;
}
