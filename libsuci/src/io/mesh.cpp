#include "suci/internal/mesh.hpp"

#include <unordered_map>

#include "suci/internal/text.hpp"

namespace suci {
namespace {

using Shares = std::vector<std::pair<Index, double>>;

constexpr int longest_chain_of_equations = 8;
constexpr std::size_t most_terms = 10'000;

void add_terms(const Restraints& restraints, const std::map<Restraints::Name, Index>& dofs,
               Restraints::Name name, double factor, int depth, Shares& terms) {
  const auto equation = restraints.equations.find(name);
  if (const auto dof = dofs.find(name); dof != dofs.end()) {
    terms.emplace_back(dof->second, factor);
  } else if (equation != restraints.equations.end() && depth < longest_chain_of_equations &&
             terms.size() < most_terms) {
    for (const auto& [other, share] : equation->second)
      add_terms(restraints, dofs, other, factor * share, depth + 1, terms);
  } else if (restraints.fixed.count(name) == 0 && (restraints.has_others || depth > 0)) {
    terms.emplace_back(0, NAN);
  }
}

}  // namespace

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
    require(dofs[found->second][direction - 1] < 0, "the matrix has several DOFs at node ", node,
            " in direction ", direction,
            ", as CalculiX gives beams, shells and plane elements, so it fits no mesh");
    dofs[found->second][direction - 1] = static_cast<Index>(row);
  }
  if (restraints.equations.empty() && !restraints.has_others) return;
  std::map<Restraints::Name, Index> by_name;
  std::set<int> directions;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const auto [node, direction] = rows[row];
    by_name[{node, direction}] = static_cast<Index>(row);
    directions.insert(direction);
  }
  for (const std::size_t point : std::set<std::size_t>(corners.begin(), corners.end())) {
    for (int axis = 0; axis < 3; ++axis) {
      if (dofs[point][axis] >= 0 || directions.count(axis + 1) == 0) continue;
      Shares terms;
      add_terms(restraints, by_name, {labels[point], axis + 1}, 1, 0, terms);
      if (!terms.empty()) combined[3 * point + axis] = terms;
    }
  }
}

}  // namespace suci
