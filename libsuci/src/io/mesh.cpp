#include "suci/internal/mesh.hpp"

#include <unordered_map>

#include "suci/internal/text.hpp"

namespace suci {

bool Mesh::add_cell(std::string_view kind, const std::vector<std::int32_t>& cell) {
  struct Known {
    std::string_view kind;
    std::size_t corners;
    std::uint8_t type;
  };
  constexpr std::array<Known, 13> known{{{"vertex", 1, 1},
                                         {"line", 2, 3},
                                         {"line", 3, 21},
                                         {"triangle", 3, 5},
                                         {"triangle", 6, 22},
                                         {"quad", 4, 9},
                                         {"quad", 8, 23},
                                         {"tetra", 4, 10},
                                         {"tetra", 10, 24},
                                         {"wedge", 6, 13},
                                         {"wedge", 15, 26},
                                         {"hexahedron", 8, 12},
                                         {"hexahedron", 20, 25}}};
  for (const Known& one : known) {
    if (one.kind != kind || one.corners != cell.size()) continue;
    types.push_back(one.type);
    corners.insert(corners.end(), cell.begin(), cell.end());
    ends.push_back(static_cast<std::int32_t>(corners.size()));
    return true;
  }
  return false;
}

void Mesh::attach(const std::vector<NodeDof>& rows) {
  std::unordered_map<int, std::size_t> places;
  for (std::size_t k = 0; k < labels.size(); ++k) places[labels[k]] = k;
  dofs.assign(points.size(), {-1, -1, -1});
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const auto [node, direction] = rows[row];
    if (node < 0 || direction < 1 || direction > 3) continue;  // Abaqus' inner nodes are negative.
    const auto found = places.find(node);
    require(found != places.end(), "the matrix has a DOF at node ", node,
            ", which the mesh lacks; CalculiX gives beams and shells such nodes of its own");
    dofs[found->second][direction - 1] = static_cast<Index>(row);
  }
}

}  // namespace suci
