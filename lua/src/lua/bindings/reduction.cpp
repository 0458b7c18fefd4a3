#include "lua/bindings/reduction.hpp"

#include "lua/bindings/file_values.hpp"
#include "lua/bindings/matrix_value.hpp"
#include "lua/model/mesh.hpp"
#include "suci/internal/reduction.hpp"

namespace suci::lua {
namespace {

Interface interface_of(lua_State* state, int given, const Mesh& mesh) {
  Interface result{{}, Eigen::Vector3d::Zero()};
  for (std::size_t point = 0; point < mesh.points.size(); ++point) {
    const StackGuard guard(state);
    push_field(state, given, "holds");
    lua_pushinteger(state, mesh.labels[point]);
    for (const double x : mesh.points[point]) lua_pushnumber(state, x);
    call(state, 4, 1);
    if (lua_toboolean(state, -1) == 0 || mesh.dofs[point][0] < 0) continue;
    result.points.push_back(static_cast<Index>(point));
    result.origin += Eigen::Vector3d::Map(mesh.points[point].data());
  }
  const auto count = static_cast<double>(result.points.size());
  require(count > 0 && count == number_field(state, given, "count").value_or(count),
          "an interface has no node, or one that the part lacks");
  const int point = push_field(state, given, "point");
  result.origin = lua_istable(state, point)
                      ? Eigen::Vector3d(to_vector(state, point, 3, "an interface's point"))
                      : result.origin / count;
  return result;
}

std::vector<std::array<Index, 3>> turns_of(const Mesh& mesh, const std::vector<NodeDof>& rows) {
  std::map<int, std::array<Index, 3>> by_node;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const auto [node, direction] = rows[row];
    if (direction >= 4 && direction <= 6)
      by_node.try_emplace(node, std::array<Index, 3>{-1, -1, -1}).first->second[direction - 4] =
          static_cast<Index>(row);
  }
  std::vector<std::array<Index, 3>> turns(mesh.labels.size(), {-1, -1, -1});
  for (std::size_t point = 0; point < turns.size(); ++point) {
    if (by_node.count(mesh.labels[point]) > 0) turns[point] = by_node[mesh.labels[point]];
  }
  return turns;
}

void push_flat(lua_State* state, const Eigen::MatrixXd& values) {
  push_list(state, values.data(), values.size());
}

template <typename Push>
void push_each(lua_State* state, Index count, const Push& push) {
  lua_newtable(state);
  for (Index k = 0; k < count; ++k) {
    push(k);
    lua_rawseti(state, -2, k + 1);
  }
}

void push_rows(lua_State* state, const Eigen::MatrixXd& values) {
  push_each(state, values.rows(), [&](Index row) { push_flat(state, values.row(row)); });
}

}  // namespace

int reduce_value(lua_State* state) {
  const auto size = static_cast<Index>(number_field(state, 1, "size").value_or(0));
  const Mesh mesh = mesh_of_part(state, 1);
  std::vector<Interface> interfaces;
  const int list = push_field(state, 1, "interfaces");
  for (lua_Integer k = 1; k <= length(state, list); ++k) {
    const StackGuard guard(state);
    interfaces.push_back(interface_of(state, push_item(state, list, k), mesh));
  }
  const int stiffness = push_field(state, 1, "stiffness");
  const ReducedPart part =
      reduce_part(to_matrix(state, stiffness, size, "the stiffness"),
                  to_matrix(state, push_field(state, 1, "mass"), size, "the mass"), mesh,
                  turns_of(mesh, to_node_dofs(state, stiffness)), interfaces,
                  static_cast<int>(number_field(state, 1, "modes").value_or(0)));
  lua_newtable(state);
  const auto keep_as = [&](const char* key) { lua_setfield(state, -2, key); };
  lua_pushnumber(state, part.mass);
  keep_as("mass");
  push_flat(state, part.centre);
  keep_as("centre");
  push_flat(state, part.frequencies);
  keep_as("omegas");
  push_flat(state, part.shapes);
  keep_as("shapes");
  push_list(state, mesh.points[0].data(), 3 * mesh.points.size());
  keep_as("points");
  push_rows(state, part.inertia);
  keep_as("inertia");
  push_rows(state, part.interfaces);
  keep_as("interfaces");
  push_each(state, static_cast<Index>(interfaces.size()),
            [&](Index k) { push_flat(state, interfaces[k].origin); });
  keep_as("origins");
  push_each(state, static_cast<Index>(interfaces.size()),
            [&](Index k) { push_rows(state, part.shortening[k]); });
  keep_as("shortening");
  push_each(state, part.frequencies.size(), [&](Index k) { push_rows(state, part.first[k]); });
  keep_as("first");
  push_each(state, 3, [&](Index k) { push_rows(state, part.coriolis[k]); });
  keep_as("coriolis");
  push_each(state, 3, [&](Index k) {
    push_each(state, 3, [&](Index l) { push_rows(state, part.second[k][l]); });
  });
  keep_as("second");
  return 1;
}

}  // namespace suci::lua
