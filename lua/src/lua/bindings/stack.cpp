#include "lua/bindings/stack.hpp"

#include "suci/internal/script.hpp"

namespace suci::lua {
namespace {

const char terms_key = 0;
const LuaTerms lua_terms;

bool find_caller(lua_State* state, lua_Debug& frame) {
  for (int level = 0; lua_getstack(state, level, &frame) != 0; ++level) {
    lua_getinfo(state, "Sl", &frame);
    if (frame.currentline > 0 && std::string_view(frame.source).substr(0, 5) != "=suci")
      return true;
  }
  return false;
}

std::string file_name(const lua_Debug& frame) {
  return frame.source[0] == '@' ? frame.source + 1 : frame.short_src;
}

}  // namespace

std::string LuaTerms::spell(const Phrase& phrase) const {
  if (phrase.kind == Phrase::Kind::friction_law)
    return "use materials.friction, from suci.materials";
  if (phrase.kind != Phrase::Kind::option) return Terms::spell(phrase);
  return phrase.number ? text(phrase.words, " = ", *phrase.number) : phrase.words;
}

void refuse_for_memory() {
  refuse({"the model ran out of memory, or past the limit on Lua's memory (",
          phrase::option("lua_memory"), ")"});
}

void set_terms(lua_State* state, const Terms* terms) {
  lua_pushlightuserdata(state, const_cast<Terms*>(terms));
  lua_rawsetp(state, LUA_REGISTRYINDEX, &terms_key);
}

const Terms& terms_of(lua_State* state) {
  lua_rawgetp(state, LUA_REGISTRYINDEX, &terms_key);
  const auto* terms = static_cast<const Terms*>(lua_touserdata(state, -1));
  lua_pop(state, 1);
  return terms != nullptr ? *terms : lua_terms;
}

std::string message_of(const std::exception& error) {
  const auto* own = dynamic_cast<const Error*>(&error);
  return own != nullptr ? own->diagnostic().text(lua_terms) : error.what();
}

Reference::Reference(const Interpreter& interpreter)
    : anchor_(new Anchor{interpreter, luaL_ref(interpreter.get(), LUA_REGISTRYINDEX)}) {}

int Reference::push() const {
  lua_rawgeti(state(), LUA_REGISTRYINDEX, anchor_->key);
  return lua_gettop(state());
}

void call(lua_State* state, int arguments, int results) {
  const int status = lua_pcall(state, arguments, results, 0);
  if (status == LUA_OK) return;
  std::string message = lua_type(state, -1) == LUA_TSTRING
                            ? lua_tostring(state, -1)
                            : text("the model raised a ", luaL_typename(state, -1), " as an error");
  lua_pop(state, 1);
  if (status == LUA_ERRMEM) refuse_for_memory();
  throw InputError(message);
}

int push_field(lua_State* state, int table, const char* key) {
  table = lua_absindex(state, table);
  if (lua_istable(state, table)) {
    lua_pushstring(state, key);
    lua_rawget(state, table);
  } else {
    lua_pushnil(state);
  }
  return lua_gettop(state);
}

int push_item(lua_State* state, int table, lua_Integer index) {
  if (lua_istable(state, table)) {
    lua_rawgeti(state, table, index);
  } else {
    lua_pushnil(state);
  }
  return lua_gettop(state);
}

lua_Integer length(lua_State* state, int table) {
  return lua_istable(state, table) ? static_cast<lua_Integer>(lua_rawlen(state, table)) : 0;
}

std::size_t count_keys(lua_State* state, int table) {
  std::size_t count = 0;
  for (lua_pushnil(state); lua_next(state, table) != 0; lua_pop(state, 1)) ++count;
  return count;
}

std::optional<double> to_number(lua_State* state, int place) {
  if (lua_type(state, place) != LUA_TNUMBER) return {};
  return lua_tonumber(state, place);
}

std::optional<double> number_field(lua_State* state, int table, const char* key) {
  const StackGuard guard(state);
  return to_number(state, push_field(state, table, key));
}

std::optional<std::string> string_field(lua_State* state, int table, const char* key) {
  const StackGuard guard(state);
  if (lua_type(state, push_field(state, table, key)) != LUA_TSTRING) return {};
  return lua_tostring(state, -1);
}

bool boolean_field(lua_State* state, int table, const char* key) {
  const StackGuard guard(state);
  return lua_toboolean(state, push_field(state, table, key)) != 0;
}

void push_list(lua_State* state, const double* values, std::size_t size) {
  lua_createtable(state, static_cast<int>(size), 0);
  for (std::size_t i = 0; i < size; ++i) {
    lua_pushnumber(state, values[i]);
    lua_rawseti(state, -2, static_cast<lua_Integer>(i) + 1);
  }
}

std::optional<std::string> read_list(lua_State* state, int place, double* values,
                                     std::size_t size) {
  if (!lua_istable(state, place)) {
    return text("is ", luaL_typename(state, place), ", not a list of ", size, " numbers");
  }
  if (lua_rawlen(state, place) != size) {
    return text("has ", lua_rawlen(state, place), " values, but ", size, " are needed");
  }
  for (std::size_t i = 0; i < size; ++i) {
    const int type = lua_rawgeti(state, place, static_cast<lua_Integer>(i) + 1);
    values[i] = lua_tonumber(state, -1);
    lua_pop(state, 1);
    if (type != LUA_TNUMBER) return text("has ", lua_typename(state, type), " in place ", i + 1);
  }
  return {};
}

std::vector<double> to_list(lua_State* state, int place) {
  std::vector<double> values(length(state, place));
  if (values.empty()) return values;
  if (const auto fault = read_list(state, place, values.data(), values.size())) {
    throw InputError("a list of numbers " + *fault);
  }
  return values;
}

bool has_parameter(lua_State* state, int function, int number) {
  const StackGuard guard(state);
  lua_pushvalue(state, function);
  const char* name = lua_getlocal(state, nullptr, number);
  return name != nullptr && name[0] != '_';
}

std::string origin(lua_State* state, int function) {
  if (!lua_isfunction(state, function)) return "the model";
  lua_Debug frame;
  lua_pushvalue(state, function);
  lua_getinfo(state, ">S", &frame);
  return frame.linedefined < 0 ? "a built-in function"
                               : text(file_name(frame), ':', frame.linedefined);
}

void push_strings(lua_State* state, const std::vector<std::string>& lines) {
  lua_newtable(state);
  for (const std::string& line : lines) {
    lua_pushstring(state, line.c_str());
    lua_rawseti(state, -2, length(state, -2) + 1);
  }
}

std::string caller_position(lua_State* state) {
  lua_Debug frame;
  return find_caller(state, frame) ? text(file_name(frame), ':', frame.currentline, ": ") : "";
}

std::string caller_file(lua_State* state) {
  lua_Debug frame;
  return find_caller(state, frame) && frame.source[0] == '@' ? frame.source + 1 : "";
}

}  // namespace suci::lua
