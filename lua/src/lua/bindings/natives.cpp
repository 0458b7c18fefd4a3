#include "lua/bindings/natives.hpp"

#include <cstdio>
#include <filesystem>

#include "lua/bindings/file_values.hpp"
#include "lua/bindings/matrix_value.hpp"
#include "lua/bindings/own_chunks.hpp"
#include "lua/bindings/reduction.hpp"
#include "lua/model/settings.hpp"
#include "lua/recording/record.hpp"
#include "lua/recording/symbols.hpp"
#include "suci/internal/files.hpp"

namespace suci::lua {
namespace {

constexpr const char* files_key = "suci files";

std::string string_at(lua_State* state, int place) {
  require(lua_type(state, place) == LUA_TSTRING, "a string was expected, not ",
          luaL_typename(state, place));
  return lua_tostring(state, place);
}

int push_string(lua_State* state, const std::string& value) {
  lua_pushlstring(state, value.data(), value.size());
  return 1;
}

void note(lua_State* state, const std::string& path) {
  const StackGuard guard(state);
  luaL_getsubtable(state, LUA_REGISTRYINDEX, files_key);
  const lua_Integer count = length(state, -1);
  for (lua_Integer k = std::max<lua_Integer>(count - 100, 1); k <= count; ++k) {
    if (path == lua_tostring(state, push_item(state, -1, k))) return;
    lua_pop(state, 1);
  }
  push_string(state, path);
  lua_rawseti(state, -2, count + 1);
}

// Relative paths start at the file of the calling code.
std::string path_at(lua_State* state, int place) {
  std::string path =
      std::filesystem::path(caller_file(state)).parent_path() / string_at(state, place);
  note(state, path);
  return path;
}

int fail(lua_State* state) { throw InputError(string_at(state, 1)); }
int position(lua_State* state) { return push_string(state, caller_position(state)); }

int notice(lua_State* state) {
  std::fputs((string_at(state, 1) + "\n").c_str(), stderr);
  return 0;
}

int note_file(lua_State* state) {
  note(state, string_at(state, 1));
  return 0;
}

int suggest(lua_State* state) {
  std::vector<std::string> choices;
  for (lua_Integer k = 1; k <= length(state, 2); ++k) {
    choices.push_back(string_at(state, push_item(state, 2, k)));
    lua_pop(state, 1);
  }
  return push_string(state, suggestion(string_at(state, 1), choices));
}

// Compiles a source file of any encoding, never bytecode. A second argument takes the path as it
// is.
int compile(lua_State* state) {
  const std::string path = lua_toboolean(state, 2) != 0 ? string_at(state, 1) : path_at(state, 1);
  note(state, path);
  std::string source = read_bytes(path);
  require(source.compare(0, 4, LUA_SIGNATURE) != 0, path,
          ": this is Lua bytecode; give its source");
  source = decode_text(std::move(source), path);
  if (source.compare(0, 2, "#!") == 0) source.replace(0, 2, "--");
  if (luaL_loadbufferx(state, source.data(), source.size(), ("@" + path).c_str(), "t") != LUA_OK) {
    throw InputError(lua_tostring(state, -1));
  }
  return 1;
}

int check_matrix(lua_State* state) {
  const std::string what = string_at(state, 1);
  const bool is_mass = lua_toboolean(state, 4) != 0;
  const bool summed = number_field(state, 2, "size").has_value();
  visit_matrix(state, 2, lua_tointeger(state, 3), what, [&](Index row, Index column, double value) {
    require(std::isfinite(value), what, " holds ", value, " in row ", row + 1, ", column ",
            column + 1);
    require(!is_mass || summed || row != column || value >= 0, what, " is negative at DOF ",
            row + 1, ": ", value);
  });
  lua_pushvalue(state, 2);
  return 1;
}

int check_settings(lua_State* state) {
  Settings settings;
  read_settings(state, 1, settings);
  return 0;
}

int spell_option(lua_State* state) {
  return push_string(state, terms_of(state).spell({Phrase::Kind::option, string_at(state, 1)}));
}

// The Lua type of each option's value, or true for the nodes, which may be a list.
void push_option_types(lua_State* state) {
  lua_newtable(state);
  for (const OptionRow& row : option_table()) {
    lua_pushstring(state, row.is_switch()
                              ? "boolean"
                              : (row.type == OptionRow::Type::word ? "string" : "number"));
    lua_setfield(state, -2, row.key);
  }
  lua_pushboolean(state, 1);
  lua_setfield(state, -2, "nodes");
}

int private_module(lua_State* state) {
  push_own_chunk(state, string_at(state, 1));
  return 1;
}

int resolve_path(lua_State* state) { return push_string(state, path_at(state, 1)); }

int load_library_module(lua_State* state) {
  push_own_chunk(state, string_at(state, 1));
  call(state, 0, 1);
  return 1;
}

}  // namespace

void push_own_chunk(lua_State* state, std::string_view name) {
  for (const OwnChunk& chunk : own_chunks()) {
    if (chunk.name != name) continue;
    if (luaL_loadbuffer(state, chunk.bytecode.data(), chunk.bytecode.size(), "=suci") == LUA_OK)
      return;
    throw InputError(lua_tostring(state, -1));
  }
  throw InputError(text("suci has no module ", name));
}

void push_natives(lua_State* state) {
  static constexpr std::array<luaL_Reg, 20> functions{
      {{"fail", guarded<fail>},
       {"position", guarded<position>},
       {"notice", guarded<notice>},
       {"note_file", guarded<note_file>},
       {"suggest", guarded<suggest>},
       {"compile", guarded<compile>},
       {"check_matrix", guarded<check_matrix>},
       {"check_settings", guarded<check_settings>},
       {"private_module", guarded<private_module>},
       {"resolve_path", guarded<resolve_path>},
       {"check_record", guarded<check_record>},
       {"curve", guarded<make_curve>},
       {"complex_modes", guarded<find_complex_modes>},
       {"modes", guarded<find_modes>},
       {"read_matrix", guarded<read_matrix_value>},
       {"read_record", guarded<read_record_value>},
       {"reduce", guarded<reduce_value>},
       {"spell", guarded<spell_option>},
       {"run", guarded<run_model>},
       {nullptr, nullptr}}};
  lua_newtable(state);
  luaL_setfuncs(state, functions.data(), 0);
  lua_pushliteral(state, SUCI_VERSION);
  lua_setfield(state, -2, "version");
  push_option_types(state);
  lua_setfield(state, -2, "option_types");
}

void open_frontend(lua_State* state) {
  register_pure_functions(state);
  install_symbols(state);
  luaL_getsubtable(state, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  for (const OwnChunk& chunk : own_chunks()) {
    if (chunk.name.substr(0, 5) != "suci.") continue;
    lua_pushcfunction(state, guarded<load_library_module>);
    lua_setfield(state, -2, std::string(chunk.name).c_str());
  }
  lua_pop(state, 1);
  push_own_chunk(state, "variables");
  call(state, 0, 1);
  lua_setfield(state, LUA_REGISTRYINDEX, watch_variables_key);
  push_own_chunk(state, "frontend");
  push_natives(state);
  call(state, 1, 2);
}

std::vector<std::string> files_read(lua_State* state) {
  const StackGuard guard(state);
  std::vector<std::string> paths;
  const int files = push_field(state, LUA_REGISTRYINDEX, files_key);
  for (lua_Integer k = 1; k <= length(state, files); ++k) {
    paths.push_back(string_at(state, push_item(state, files, k)));
    lua_pop(state, 1);
  }
  return paths;
}

}  // namespace suci::lua
