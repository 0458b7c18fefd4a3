#include "lua/bindings/file_values.hpp"

#include "lua/bindings/matrix_value.hpp"
#include "suci/internal/files.hpp"

namespace suci::lua {
namespace {

void set_string(lua_State* state, const char* key, const std::string& value) {
  lua_pushstring(state, value.c_str());
  lua_setfield(state, -2, key);
}

Quantity quantity_in(lua_State* state, int table) {
  const auto name = string_field(state, table, "quantity");
  return name ? parse_quantity(*name) : Quantity::unknown;
}

void read_column(lua_State* state, const char* key, std::optional<int>& number,
                 std::string& title) {
  if (const auto given = number_field(state, 2, key))
    number = static_cast<int>(*given);
  else
    title = string_field(state, 2, key).value_or("");
}

}  // namespace

int read_matrix_value(lua_State* state) {
  const std::string path = lua_tostring(state, 1);
  MatrixOptions options;
  if (lua_isboolean(state, push_field(state, 2, "symmetric")))
    options.symmetric = lua_toboolean(state, -1) != 0;
  options.name = string_field(state, 2, "name").value_or("");
  options.format = string_field(state, 2, "format").value_or("");
  options.mapping = string_field(state, 2, "mapping").value_or("");
  options.dofs = to_node_dofs(state, push_field(state, 2, "like"));
  MatrixFile file = read_matrix_file(path, options);
  const Index size = file.matrix.rows();
  require(file.matrix.cols() == size, path, ": the matrix is ", size, " by ", file.matrix.cols(),
          ", but a model needs a square one");
  lua_newtable(state);
  push_matrix_handle(state, file.matrix);
  lua_setfield(state, -2, "handle");
  lua_pushinteger(state, size);
  lua_setfield(state, -2, "size");
  push_strings(state, file.warnings);
  lua_setfield(state, -2, "warnings");
  if (const auto dof_path = calculix_dof_path(path)) set_string(state, "dof_path", *dof_path);
  if (file.dofs.empty()) return 1;
  for (const auto& [key, member] :
       {std::pair{"nodes", &NodeDof::node}, {"directions", &NodeDof::direction}}) {
    lua_createtable(state, static_cast<int>(size), 0);
    lua_Integer place = 0;
    for (const NodeDof& dof : file.dofs) {
      lua_pushinteger(state, dof.*member);
      lua_rawseti(state, -2, ++place);
    }
    lua_setfield(state, -2, key);
  }
  return 1;
}

int read_record_value(lua_State* state) {
  RecordOptions options{number_field(state, 2, "dt"), {}};
  read_column(state, "column", options.column, options.column_title);
  read_column(state, "time_column", options.time_column, options.time_title);
  options.rows = boolean_field(state, 2, "rows");
  options.quantity = quantity_in(state, 2);
  options.start = number_field(state, 2, "start");
  options.unit = string_field(state, 2, "unit").value_or("");
  const Record record = read_record(lua_tostring(state, 1), options);
  lua_newtable(state);
  push_list(state, record.times.data(), record.times.size());
  lua_setfield(state, -2, "times");
  push_list(state, record.values.data(), record.values.size());
  lua_setfield(state, -2, "values");
  lua_pushboolean(state, record.in_g ? 1 : 0);
  lua_setfield(state, -2, "in_g");
  push_strings(state, record.warnings);
  lua_setfield(state, -2, "warnings");
  if (record.quantity != Quantity::unknown) set_string(state, "quantity", name_of(record.quantity));
  if (!record.unit.empty()) set_string(state, "unit", record.unit);
  return 1;
}

int check_record(lua_State* state) {
  const Record empty{{0, 1}, {0, 0}, boolean_field(state, 1, "in_g"), quantity_in(state, 1)};
  if (lua_toboolean(state, 3) != 0)
    ground_acceleration(empty, to_number(state, 2));
  else
    support_motion(0, empty, to_number(state, 2));
  return 0;
}

Record to_record(lua_State* state, int place) {
  const StackGuard guard(state);
  return {to_list(state, push_field(state, place, "times")),
          to_list(state, push_field(state, place, "values")), boolean_field(state, place, "in_g"),
          quantity_in(state, place)};
}

std::vector<NodeDof> to_node_dofs(lua_State* state, int matrix) {
  const StackGuard guard(state);
  if (!lua_istable(state, push_field(state, matrix, "nodes"))) return {};
  const std::vector<double> nodes = to_list(state, lua_gettop(state));
  const std::vector<double> directions = to_list(state, push_field(state, matrix, "directions"));
  std::vector<NodeDof> dofs;
  for (std::size_t k = 0; k < std::min(nodes.size(), directions.size()); ++k)
    dofs.push_back({static_cast<int>(nodes[k]), static_cast<int>(directions[k])});
  return dofs;
}

}  // namespace suci::lua
