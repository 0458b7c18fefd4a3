#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "suci/io.hpp"

namespace suci {

/// Points and cells, numbered as in VTK, and the DOFs that move each point.
struct Mesh {
  std::vector<std::array<double, 3>> points;
  std::vector<std::int32_t> labels;  ///< The points' node numbers.
  std::vector<std::uint8_t> types;
  std::vector<std::int32_t> corners;       ///< Of all cells, in a row.
  std::vector<std::int32_t> ends;          ///< Where each cell's corners end.
  std::vector<std::array<Index, 3>> dofs;  ///< Along x, y and z; -1 for none.
  bool dofs_are_positions = false;         ///< And not displacements.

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
