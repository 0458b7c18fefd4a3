#pragma once

#include <string>
#include <vector>

#include "lua/bindings/stack.hpp"

namespace suci::lua {

/// Pushes one of suci's own Lua files, as a function.
void push_own_chunk(lua_State* state, std::string_view name);

/// In the registry: the function that variables.lua returns.
constexpr const char* watch_variables_key = "suci watch variables";

/// Pushes the table of native functions that suci's own Lua code calls.
void push_natives(lua_State* state);

/// Pushes the `suci` module, then the function that gives a model's description.
void open_frontend(lua_State* state);

/// The model files and data files that this interpreter has read.
std::vector<std::string> files_read(lua_State* state);

/// m:run: takes a description, settings and output DOFs; gives the history, statistics and notices.
int run_model(lua_State* state);

/// m:modes: takes a description and a count; gives the circular frequencies, shapes and notices.
int find_modes(lua_State* state);

/// m:complex_modes: takes a description and perhaps a count; gives the list of modes.
int find_complex_modes(lua_State* state);

}  // namespace suci::lua
