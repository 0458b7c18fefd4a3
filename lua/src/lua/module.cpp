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
