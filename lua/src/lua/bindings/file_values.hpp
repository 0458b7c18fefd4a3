#pragma once

#include "lua/bindings/stack.hpp"
#include "suci/io.hpp"

// Matrices and records between the readers and Lua's tables.
namespace suci::lua {

/// These take a path and a table of checked options, and give a table.
int read_matrix_value(lua_State* state);
int read_record_value(lua_State* state);
/// Takes a record, a scale, and true for a ground motion or false for a support's.
int check_record(lua_State* state);

Record to_record(lua_State* state, int place);
/// Empty unless the value is a matrix whose file names its DOFs.
std::vector<NodeDof> to_node_dofs(lua_State* state, int matrix);

}  // namespace suci::lua
