#pragma once

#include <array>

#include "suci/internal/mesh.hpp"

namespace suci {

/// A free finite element part, as a few modes about its centre of mass.
struct ReducedPart {
  double mass = 0;
  Eigen::Vector3d centre;
  Eigen::Matrix3d inertia;
  Vector frequencies;
  Eigen::MatrixXd shapes;      ///< Three rows for each point, and unit modal mass.
  Eigen::MatrixXd interfaces;  ///< Six rows for each: its shift and its turn in each mode.
  /// With the modal coordinates q, the inertia is J + sum q_j first[j] + sum q_i q_j second[i][j],
  /// and the angular momentum about axis k gains rate' coriolis[k] q. The last two cover the lowest
  /// modes alone.
  std::vector<Eigen::Matrix3d> first;
  std::array<std::array<Eigen::MatrixXd, 3>, 3> second;
  std::array<Eigen::MatrixXd, 3> coriolis;
  /// Bending draws an interface towards the centre, by the share q' shortening[k] q of its
  /// distance. Through that, a load on it stiffens or softens the part.
  std::vector<Eigen::MatrixXd> shortening;
};

/// A set of points that moves as a rigid body.
struct Interface {
  std::vector<Index> points;
  Eigen::Vector3d origin;
};

/// By Craig and Bampton (1968): the interfaces' static shapes, and `modes` modes with them held.
/// `turns` has the rows of each point's rotations, if the matrices have any.
ReducedPart reduce_part(const SparseMatrix& stiffness, const SparseMatrix& mass, const Mesh& mesh,
                        const std::vector<std::array<Index, 3>>& turns,
                        const std::vector<Interface>& interfaces, int modes);

}  // namespace suci
