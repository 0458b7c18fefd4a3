#pragma once

#include <lua.hpp>
#include <string>
#include <vector>

namespace suci::lua {

/// What a Lua function may do that no metamethod would reveal. Functions that it defines or calls
/// are not included.
struct Behaviour {
  bool compares_numbers = false;            ///< By == or ~=.
  bool reads_by_key = false;                ///< A table, by a key that is not a constant.
  std::vector<int> written_upvalues;        ///< From 1.
  std::vector<int> written_parameters;      ///< Tables passed in, from 1.
  std::vector<std::string> written_fields;  ///< Of tables that it did not make, globals included.
  bool writes_shared_fields = false;
  bool writes_shared_items = false;  ///< By a number or a computed key.
  std::vector<std::string> strings;  ///< Its constants: the names of the fields it uses are here.
};

/// Reads the bytecode of the Lua 5.4 function on top of the stack.
Behaviour inspect_function(lua_State* state);

}  // namespace suci::lua
