#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "suci/io.hpp"

namespace suci {

/// Why a deck's node may have no DOF in a direction.
struct Restraints {
  using Name = std::pair<int, int>;  ///< A node and a direction.
  std::set<Name> fixed;
  /// Each is the sum of these others, times their factors.
  std::map<Name, std::vector<std::pair<Name, double>>> equations;
  /// The deck ties nodes in a way that is not followed here.
  bool has_others = false;
};

/// The points of a flexible body, which follow its frame and its modes.
struct FloatingPoints {
  std::size_t first = 0;
  std::vector<Index>
      dofs;  ///< The frame's place and its quaternion less 1, and then the modal coordinates.
  Eigen::Vector3d centre;
  Eigen::MatrixXd shapes;  ///< Three rows for each point.
};

/// Points and cells, numbered as in VTK, and the DOFs that move each point.
struct Mesh {
  std::vector<std::array<double, 3>> points;
  std::vector<std::int32_t> labels;  ///< The points' node numbers.
  std::vector<std::uint8_t> types;
  std::vector<std::int32_t> corners;       ///< Of all cells, in a row.
  std::vector<std::int32_t> ends;          ///< Where each cell's corners end.
  std::vector<std::array<Index, 3>> dofs;  ///< Along x, y and z; -1 for none.
  bool dofs_are_positions = false;         ///< And not displacements.
  Restraints restraints;
  std::vector<FloatingPoints> floating;
  /// The motions that are sums over DOFs, by 3 * point + axis. A factor is NaN where it is unknown.
  std::map<std::size_t, std::vector<std::pair<Index, double>>> combined;

  /// `kind` is one of VTK's, in lower case: vertex, line, triangle, quad, tetra, wedge or
  /// hexahedron. The count of corners says whether it is quadratic. False if there is no such cell.
  bool add_cell(std::string_view kind, const std::vector<std::int32_t>& cell);
  /// Gives the points the translations among a matrix's DOFs. Throws InputError if a node is
  /// missing.
  void attach(const std::vector<NodeDof>& rows);
};

/// The nodes and elements of a CalculiX or Abaqus deck.
Mesh read_deck(const std::string& path);

}  // namespace suci
