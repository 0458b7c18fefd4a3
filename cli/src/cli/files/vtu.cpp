#include "cli/files/vtu.hpp"

#include <fmt/format.h>

#include <Eigen/Geometry>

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

// x = r + R (X + shapes q), and its two rates.
void move_floating_points(const Mesh& mesh, const FloatingPoints& body, const State& state,
                          std::array<std::vector<double>, 3>& fields) {
  using Eigen::Vector3d;
  const Vector u = state.u(body.dofs), v = state.v(body.dofs), a = state.a(body.dofs);
  const Eigen::Quaterniond turn(1 + u[3], u[4], u[5], u[6]);
  const auto about = [&](const Vector& rate) -> Vector3d {
    return 2 * (turn.conjugate() * Eigen::Quaterniond(rate[3], rate[4], rate[5], rate[6])).vec();
  };
  const Vector3d spin = about(v), spin_rate = about(a);
  const Index modes = body.shapes.cols();
  for (Index row = 0; row < body.shapes.rows(); row += 3) {
    const auto shape = body.shapes.middleRows<3>(row);
    const std::size_t place = 3 * body.first + row;
    const Vector3d start = Vector3d::Map(mesh.points[place / 3].data());
    const Vector3d arm = start - body.centre + shape * u.tail(modes), rate = shape * v.tail(modes);
    Vector3d::Map(&fields[0][place]) = u.head<3>() + turn * arm - start;
    Vector3d::Map(&fields[1][place]) = v.head<3>() + turn * (spin.cross(arm) + rate);
    Vector3d::Map(&fields[2][place]) =
        a.head<3>() + turn * (spin_rate.cross(arm) + spin.cross(spin.cross(arm) + 2 * rate) +
                              shape * a.tail(modes));
  }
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
  std::array fields{at_points(mesh, state.u), at_points(mesh, state.v), at_points(mesh, state.a)};
  for (std::size_t k = 0; mesh.dofs_are_positions && k < fields[0].size(); ++k)
    fields[0][k] -= mesh.points[k / 3][k % 3];
  for (const FloatingPoints& body : mesh.floating) move_floating_points(mesh, body, state, fields);
  xml += arrays.add("Float64", "displacement", 3, fields[0]);
  xml += arrays.add("Float64", "velocity", 3, fields[1]);
  xml += arrays.add("Float64", "acceleration", 3, fields[2]);
  xml += arrays.add("Int32", "node", 1, mesh.labels);
  xml += "</PointData><Points>\n" + arrays.add("Float64", "points", 3, mesh.points);
  xml += "</Points><Cells>\n" + arrays.add("Int32", "connectivity", 1, mesh.corners);
  xml += arrays.add("Int32", "offsets", 1, mesh.ends);
  xml += arrays.add("UInt8", "types", 1, mesh.types);
  xml += "</Cells></Piece></UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_";
  return xml + arrays.bytes + "\n</AppendedData>\n</VTKFile>\n";
}

}  // namespace suci::cli
