#include "cli/files/vtu.hpp"

#include <fmt/format.h>

namespace suci::cli {
namespace {

class Arrays {
 public:
  // Gives the array's tag.
  template <typename Item>
  std::string add(const char* type, const char* name, int components,
                  const std::vector<Item>& items) {
    std::string tag = fmt::format(
        R"(<DataArray type="{}" Name="{}" NumberOfComponents="{}" format="appended" offset="{}"/>)",
        type, name, components, bytes.size());
    const std::uint64_t size = items.size() * sizeof(Item);
    bytes.append(reinterpret_cast<const char*>(&size), sizeof size);
    bytes.append(reinterpret_cast<const char*>(items.data()), size);
    return tag + '\n';
  }

  std::string bytes;
};

std::vector<double> at_points(const Mesh& mesh, const Vector& values) {
  std::vector<double> field;
  field.reserve(3 * mesh.dofs.size());
  for (const auto& dofs : mesh.dofs) {
    for (const Index dof : dofs) field.push_back(dof >= 0 ? values[dof] : 0);
  }
  for (const auto& [place, terms] : mesh.combined) {
    for (const auto& [dof, factor] : terms) field[place] += factor * values[dof];
  }
  return field;
}

}  // namespace

std::string vtu_bytes(const Mesh& mesh, const State& state) {
  Arrays arrays;
  std::string xml =
      fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="{}" header_type="UInt64">
<UnstructuredGrid><Piece NumberOfPoints="{}" NumberOfCells="{}">
<PointData Vectors="displacement">
)",
                  __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian",
                  mesh.points.size(), mesh.types.size());
  std::vector<double> displacements = at_points(mesh, state.u);
  for (std::size_t k = 0; mesh.dofs_are_positions && k < displacements.size(); ++k)
    displacements[k] -= mesh.points[k / 3][k % 3];
  xml += arrays.add("Float64", "displacement", 3, displacements);
  xml += arrays.add("Float64", "velocity", 3, at_points(mesh, state.v));
  xml += arrays.add("Float64", "acceleration", 3, at_points(mesh, state.a));
  xml += arrays.add("Int32", "node", 1, mesh.labels);
  xml += "</PointData><Points>\n" + arrays.add("Float64", "points", 3, mesh.points);
  xml += "</Points><Cells>\n" + arrays.add("Int32", "connectivity", 1, mesh.corners);
  xml += arrays.add("Int32", "offsets", 1, mesh.ends);
  xml += arrays.add("UInt8", "types", 1, mesh.types);
  xml += "</Cells></Piece></UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_";
  return xml + arrays.bytes + "\n</AppendedData>\n</VTKFile>\n";
}

}  // namespace suci::cli
