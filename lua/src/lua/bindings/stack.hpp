#pragma once

#include <lua.hpp>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "suci/internal/text.hpp"

// Helpers for the Lua stack that never raise a Lua error, short of running out of memory. A stock
// Lua raises by longjmp, which would skip C++ destructors.
namespace suci::lua {

using Interpreter = std::shared_ptr<lua_State>;

[[noreturn]] void refuse_for_memory();

/// Whose terms the model's messages take for what only its caller can set. Null means Lua's own.
void set_terms(lua_State* state, const Terms* terms);
const Terms& terms_of(lua_State* state);
/// In Lua's terms, for an Error.
std::string message_of(const std::exception& error);

/// Restores the height of the stack.
class StackGuard {
 public:
  explicit StackGuard(lua_State* state) : state_(state), top_(lua_gettop(state)) {}
  StackGuard(const StackGuard&) = delete;
  StackGuard& operator=(const StackGuard&) = delete;
  ~StackGuard() { lua_settop(state_, top_); }

  int height() const { return top_; }

 private:
  lua_State* state_;
  int top_;
};

/// Keeps a value, and its interpreter, alive. Copies share it.
class Reference {
 public:
  Reference() = default;
  /// Pops the value.
  explicit Reference(const Interpreter& interpreter);

  explicit operator bool() const { return static_cast<bool>(anchor_); }
  lua_State* state() const { return anchor_->interpreter.get(); }
  /// Returns the value's place on the stack.
  int push() const;

 private:
  struct Anchor {
    Interpreter interpreter;
    int key;
    ~Anchor() { luaL_unref(interpreter.get(), LUA_REGISTRYINDEX, key); }
  };
  std::shared_ptr<Anchor> anchor_;
};

/// Calls the function below its arguments. A Lua error becomes an InputError.
void call(lua_State* state, int arguments, int results);

/// Pushes table[key], ignoring metamethods, and returns its place. Anything but a table gives nil.
int push_field(lua_State* state, int table, const char* key);
int push_item(lua_State* state, int table, lua_Integer index);
lua_Integer length(lua_State* state, int table);
std::size_t count_keys(lua_State* state, int table);
std::optional<double> to_number(lua_State* state, int place);
std::optional<double> number_field(lua_State* state, int table, const char* key);
std::optional<std::string> string_field(lua_State* state, int table, const char* key);
bool boolean_field(lua_State* state, int table, const char* key);

void push_list(lua_State* state, const double* values, std::size_t size);
void push_strings(lua_State* state, const std::vector<std::string>& lines);
/// Reads a list of exactly `size` numbers, or returns what is wrong with it.
std::optional<std::string> read_list(lua_State* state, int place, double* values, std::size_t size);
std::vector<double> to_list(lua_State* state, int place);

/// Whether a user's function has that parameter, from 1, under a name that does not start with _.
bool has_parameter(lua_State* state, int function, int number);
/// "file:line" of a function's definition.
std::string origin(lua_State* state, int function);
/// "file:line: " of the innermost caller outside suci's own Lua code.
std::string caller_position(lua_State* state);
/// That caller's file, or "" if it has none.
std::string caller_file(lua_State* state);

/// Makes a C++ function safe to call from Lua: its exceptions become Lua errors once its frames
/// have unwound.
template <int (*function)(lua_State*)>
int guarded(lua_State* state) {
  try {
    return function(state);
  } catch (const std::bad_alloc&) {
    lua_pushliteral(state, "not enough memory");
  } catch (const std::exception& error) {
    lua_settop(state, 0);
    lua_pushstring(state, (caller_position(state) + message_of(error)).c_str());
  }
  return lua_error(state);
}

}  // namespace suci::lua
