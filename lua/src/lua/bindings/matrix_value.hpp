#pragma once

#include <functional>

#include "lua/bindings/stack.hpp"
#include "suci/types.hpp"

namespace suci::lua {

/// Pushes a matrix that was read from a file, as an opaque handle.
void push_matrix_handle(lua_State* state, SparseMatrix& matrix);

/// Visits the entries of a square matrix in any of its Lua forms: a number or a list (the
/// diagonal), nested lists, suci.sparse, suci.matrix, or nil (zero). `what` starts the message of a
/// fault.
void visit_matrix(lua_State* state, int place, Index size, const std::string& what,
                  const std::function<void(Index row, Index column, double value)>& visit);

SparseMatrix to_matrix(lua_State* state, int place, Index size, const std::string& what);

/// A number for every DOF, or a list.
Vector to_vector(lua_State* state, int place, Index size, const std::string& what);

/// A DOF from 1, as an index from 0. The ground, where allowed, gives -1.
int to_dof(lua_State* state, int place, Index size, bool allow_ground = false);
std::vector<Index> to_dofs(lua_State* state, int place, Index size);

}  // namespace suci::lua
