#include "lua/bindings/matrix_value.hpp"

#include "suci/internal/sparse.hpp"

namespace suci::lua {
namespace {

constexpr const char* handle_type = "suci matrix";

using Visit = std::function<void(Index, Index, double)>;

const SparseMatrix* file_matrix(lua_State* state, int place) {
  const StackGuard guard(state);
  return static_cast<const SparseMatrix*>(
      luaL_testudata(state, push_field(state, place, "handle"), handle_type));
}

void require_size(Index rows, Index size, const std::string& what) {
  require(rows == size, what, " has ", rows, " rows, but the model has ", size, " DOFs");
}

void visit_sparse(lua_State* state, int place, Index size, const Visit& visit) {
  const int rows = push_field(state, place, "rows");
  const int columns = push_field(state, place, "columns");
  const int values = push_field(state, place, "values");
  for (lua_Integer k = 1, count = length(state, values); k <= count; ++k) {
    const int row = to_dof(state, push_item(state, rows, k), size);
    const int column = to_dof(state, push_item(state, columns, k), size);
    visit(row, column, to_number(state, push_item(state, values, k)).value_or(NAN));
    lua_settop(state, values);
  }
}

void visit_nested(lua_State* state, int place, Index size, const std::string& what,
                  const Visit& visit) {
  require_size(length(state, place), size, what);
  std::vector<double> row(size);
  for (Index i = 0; i < size; ++i) {
    if (const auto fault = read_list(state, push_item(state, place, i + 1), row.data(), size)) {
      throw InputError(text(what, ": row ", i + 1, ' ', *fault));
    }
    lua_pop(state, 1);
    for (Index j = 0; j < size; ++j) {
      if (row[j] != 0) visit(i, j, row[j]);
    }
  }
}

}  // namespace

void push_matrix_handle(lua_State* state, SparseMatrix& matrix) {
  void* memory = lua_newuserdatauv(state, sizeof(SparseMatrix), 0);
  if (luaL_newmetatable(state, handle_type) != 0) {
    // It stops being a handle too, since another finalizer may still reach it.
    lua_pushcfunction(state, [](lua_State* inner) {
      auto* own = static_cast<SparseMatrix*>(lua_touserdata(inner, 1));
      own->~SparseMatrix();
      lua_pushnil(inner);
      lua_setmetatable(inner, 1);
      return 0;
    });
    lua_setfield(state, -2, "__gc");
    lua_pushboolean(state, 0);
    lua_setfield(state, -2, "__metatable");
  }
  (new (memory) SparseMatrix)->swap(matrix);
  lua_setmetatable(state, -2);
}

void visit_matrix(lua_State* state, int place, Index size, const std::string& what,
                  const Visit& visit) {
  const StackGuard guard(state);
  if (lua_isnil(state, place)) return;
  if (const SparseMatrix* matrix = file_matrix(state, place)) {
    require_size(matrix->rows(), size, what);
    for_each_entry(*matrix, visit);
  } else if (const auto rows = number_field(state, place, "size")) {
    require(*rows == static_cast<double>(size), what, " has ", *rows, " rows, but the model has ",
            size, " DOFs");
    visit_sparse(state, place, size, visit);
  } else if (lua_istable(state, push_item(state, place, 1))) {
    visit_nested(state, place, size, what, visit);
  } else {
    const Vector diagonal = to_vector(state, place, size, what);
    for (Index i = 0; i < size; ++i) {
      if (diagonal[i] != 0) visit(i, i, diagonal[i]);
    }
  }
}

SparseMatrix to_matrix(lua_State* state, int place, Index size, const std::string& what) {
  const SparseMatrix* matrix = file_matrix(state, place);
  if (matrix != nullptr && matrix->rows() == size) return *matrix;
  Triplets entries;
  visit_matrix(state, place, size, what, [&](Index row, Index column, double value) {
    entries.emplace_back(row, column, value);
  });
  return from_triplets(size, size, entries);
}

Vector to_vector(lua_State* state, int place, Index size, const std::string& what) {
  if (const auto number = to_number(state, place)) return Vector::Constant(size, *number);
  Vector values(size);
  if (const auto fault = read_list(state, place, values.data(), size))
    throw InputError(what + ' ' + *fault);
  return values;
}

int to_dof(lua_State* state, int place, Index size, bool allow_ground) {
  const lua_Integer dof = lua_tointeger(state, place);
  require(dof >= (allow_ground ? 0 : 1) && dof <= size, "DOF ", dof,
          " is out of range; the DOFs are 1 to ", size);
  return static_cast<int>(dof - 1);
}

std::vector<Index> to_dofs(lua_State* state, int place, Index size) {
  std::vector<Index> dofs;
  for (lua_Integer k = 1, count = length(state, place); k <= count; ++k) {
    dofs.push_back(to_dof(state, push_item(state, place, k), size));
    lua_pop(state, 1);
  }
  return dofs;
}

}  // namespace suci::lua
