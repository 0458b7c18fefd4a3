#include "lua/model/mesh.hpp"

#include <filesystem>

#include "lua/bindings/file_values.hpp"
#include "lua/bindings/matrix_value.hpp"
#include "lua/model/builder.hpp"
#include "suci/internal/files.hpp"

namespace suci::lua {
namespace {

Mesh declared_mesh(lua_State* state, int given, Index size) {
  Mesh mesh;
  mesh.dofs_are_positions = boolean_field(state, given, "positions");
  const int points = push_field(state, given, "points");
  const int dofs = push_field(state, given, "dofs");
  const int cells = push_field(state, given, "cells");
  for (lua_Integer k = 1; k <= length(state, points); ++k) {
    const StackGuard guard(state);
    const std::vector<double> point = to_list(state, push_item(state, points, k));
    std::copy_n(point.begin(), std::min<std::size_t>(point.size(), 3),
                mesh.points.emplace_back().begin());
    const int own = push_item(state, dofs, k);
    auto& moved = mesh.dofs.emplace_back();
    for (int axis = 0; axis < 3; ++axis)
      moved[axis] = to_dof(state, push_item(state, own, axis + 1), size, true);
    mesh.labels.push_back(static_cast<std::int32_t>(k));
  }
  for (lua_Integer k = 1; k <= length(state, cells); ++k) {
    const StackGuard guard(state);
    const int cell = push_item(state, cells, k);
    const std::vector<Index> corners = to_dofs(state, cell, static_cast<Index>(mesh.points.size()));
    const std::string kind = string_field(state, cell, "kind").value_or("");
    require(mesh.add_cell(kind, {corners.begin(), corners.end()}), "mesh: cell ", k, " has ",
            corners.size(), " points, which do not make a '", kind,
            "'; the kinds are vertex, line, triangle, quad, tetra, wedge and hexahedron");
  }
  return mesh;
}

// The first of the model's matrices whose file names its DOFs.
int push_named_matrix(lua_State* state, int description) {
  const int stiffnesses = push_field(state, description, "stiffness");
  for (lua_Integer k = 1; k <= length(state, stiffnesses); ++k) {
    const int matrix = push_item(state, stiffnesses, k);
    if (lua_istable(state, push_field(state, matrix, "nodes"))) return matrix;
    lua_settop(state, stiffnesses);
  }
  return push_field(state, description, "mass");
}

// CalculiX writes JOB.sti, and Abaqus JOB_STIF1.mtx.
std::string deck_beside(const std::filesystem::path& matrix) {
  std::string job = matrix.stem();
  const std::size_t mark = job.rfind('_');
  const std::string kind = mark == std::string::npos ? "" : lower_case(job.substr(mark, 5));
  if (matrix.extension() == ".mtx" && (kind == "_stif" || kind == "_mass")) {
    std::error_code ignored;
    if (!std::filesystem::exists(matrix.parent_path() / (job + ".inp"), ignored)) job.resize(mark);
  }
  return matrix.parent_path() / (job + ".inp");
}

}  // namespace

Mesh mesh_of(lua_State* state, int description, std::optional<std::string> deck) {
  const int given = push_field(state, description, "mesh");
  if (!deck && lua_istable(state, push_field(state, given, "points")))
    return declared_mesh(state, given, dofs_of(state, description));
  if (!deck) deck = string_field(state, given, "deck");
  const int matrix = push_named_matrix(state, description);
  const std::vector<NodeDof> rows = to_node_dofs(state, matrix);
  const std::string beside = deck_beside(string_field(state, matrix, "path").value_or(""));
  std::error_code ignored;
  require(deck || (!rows.empty() && std::filesystem::exists(beside, ignored)),
          "the model has no mesh: declare one with m:mesh, or give its deck with ",
          phrase::option("mesh"));
  require(!rows.empty(),
          "a deck's mesh needs a stiffness or mass matrix whose file names its DOFs");
  Mesh mesh = read_deck(deck.value_or(beside));
  mesh.attach(rows);
  return mesh;
}

}  // namespace suci::lua
