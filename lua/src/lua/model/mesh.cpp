#include "lua/model/mesh.hpp"

#include <filesystem>

#include "lua/bindings/file_values.hpp"
#include "lua/bindings/matrix_value.hpp"
#include "lua/model/builder.hpp"
#include "suci/internal/files.hpp"

namespace suci::lua {
namespace {

void add_floating_part(lua_State* state, int part, Index size, Mesh& mesh) {
  const int reduced = push_field(state, part, "reduced");
  const Mesh own = mesh_of_part(state, push_field(state, reduced, "given"));
  const std::vector<double> shapes = to_list(state, push_field(state, reduced, "shapes"));
  FloatingPoints& body = mesh.floating.emplace_back();
  body.first = mesh.points.size();
  body.dofs = to_dofs(state, push_field(state, part, "dofs"), size);
  const auto rows = static_cast<Index>(3 * own.points.size());
  const Index modes = static_cast<Index>(body.dofs.size()) - 7;
  require(static_cast<Index>(shapes.size()) == rows * modes,
          "mesh: a part's DOFs do not fit its modes");
  body.centre = to_vector(state, push_field(state, reduced, "centre"), 3, "the centre");
  body.shapes = Eigen::MatrixXd::Map(shapes.data(), rows, modes);
  for (const std::int32_t end : own.ends)
    mesh.ends.push_back(static_cast<std::int32_t>(mesh.corners.size()) + end);
  for (const std::int32_t corner : own.corners)
    mesh.corners.push_back(static_cast<std::int32_t>(body.first) + corner);
  mesh.types.insert(mesh.types.end(), own.types.begin(), own.types.end());
  mesh.labels.insert(mesh.labels.end(), own.labels.begin(), own.labels.end());
  mesh.points.insert(mesh.points.end(), own.points.begin(), own.points.end());
  mesh.dofs.resize(mesh.points.size(), {-1, -1, -1});
}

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
  const int parts = push_field(state, given, "parts");
  for (lua_Integer k = 1; k <= length(state, parts); ++k) {
    const StackGuard guard(state);
    add_floating_part(state, push_item(state, parts, k), size, mesh);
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

Mesh mesh_of_part(lua_State* state, int given) {
  const StackGuard guard(state);
  const int own = push_field(state, given, "mesh");
  if (lua_istable(state, push_field(state, own, "points")))
    return declared_mesh(state, own,
                         static_cast<Index>(number_field(state, given, "size").value_or(0)));
  const int matrix = push_field(state, given, "stiffness");
  const std::vector<NodeDof> rows = to_node_dofs(state, matrix);
  require(!rows.empty(), "a deck's mesh needs a stiffness matrix whose file names its DOFs");
  Mesh mesh =
      read_deck(string_field(state, own, "deck")
                    .value_or(deck_beside(string_field(state, matrix, "path").value_or(""))));
  mesh.attach(rows);
  return mesh;
}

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
