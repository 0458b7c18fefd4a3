#include "suci/internal/reduction.hpp"

#include <Eigen/Eigenvalues>

#include "core/linear/linear_solver.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"
#include "suci/modes.hpp"

namespace suci {
namespace {

using Eigen::MatrixXd;
using Eigen::Vector3d;
using Turns = std::vector<std::array<Index, 3>>;

// Higher modes move too little for their products to count.
constexpr Index most_coupled_modes = 12;
// Of the stiffness' own terms. Files have 8 to 14 digits.
constexpr double rigid_force_share = 1e-6;

// Writes one point's rows of the six rigid motions about an origin.
void set_rigid(const Mesh& mesh, const Turns& turns, Index point, const Vector3d& origin,
               Index first, MatrixXd& basis) {
  const Vector3d arm = Vector3d::Map(mesh.points[point].data()) - origin;
  for (int axis = 0; axis < 3; ++axis) {
    if (turns[point][axis] >= 0) basis(turns[point][axis], first + 3 + axis) = 1;
    const Index row = mesh.dofs[point][axis];
    if (row < 0) continue;
    basis(row, first + axis) = 1;
    for (int about = 0; about < 3; ++about)
      basis(row, first + 3 + about) = Vector3d::Unit(about).cross(arm)[axis];
  }
}

MatrixXd rigid_motions(const Mesh& mesh, const Turns& turns, Index size, const Vector3d& origin) {
  MatrixXd motions = MatrixXd::Zero(size, 6);
  for (std::size_t point = 0; point < mesh.points.size(); ++point)
    set_rigid(mesh, turns, static_cast<Index>(point), origin, 0, motions);
  return motions;
}

// The cross product of an axis with each point's motion.
MatrixXd swirled(const Mesh& mesh, int axis, const MatrixXd& motions) {
  MatrixXd result = MatrixXd::Zero(motions.rows(), motions.cols());
  for (const auto& rows : mesh.dofs) {
    const Index next = rows[(axis + 1) % 3], last = rows[(axis + 2) % 3];
    if (next < 0 || last < 0) continue;
    result.row(next) = -motions.row(last);
    result.row(last) = motions.row(next);
  }
  return result;
}

// The mean of slope^2 / 2 on the line from the centre to an interface. The part's motion across
// that line is fitted by a polynomial along it, and by a turn of its sections.
MatrixXd shortening_of(const Mesh& mesh, const MatrixXd& shapes, const Vector3d& centre,
                       const Vector3d& arm) {
  constexpr int highest_degree = 8, samples = 32;
  const Index count = shapes.cols(), points = shapes.rows() / 3;
  MatrixXd mean = MatrixXd::Zero(count, count);
  const Eigen::Matrix3Xd places =
      Eigen::Matrix3Xd::Map(mesh.points[0].data(), 3, points).colwise() - centre;
  const double size = places.colwise().norm().maxCoeff();
  if (arm.norm() < 1e-3 * size) return mean;
  const Vector3d along = arm.normalized(), first = along.unitOrthogonal(),
                 second = along.cross(first);
  const Eigen::ArrayXd s = places.transpose() * along / size;
  std::set<double> levels;
  for (const double own : s) levels.insert(std::round(100 * own));
  const int degree = std::clamp(static_cast<int>(levels.size()) / 2, 1, highest_degree);
  MatrixXd terms(points, degree + 3);
  for (int power = 0; power <= degree; ++power) terms.col(power) = s.pow(power);
  terms.rightCols(2) << places.transpose() * first / size, places.transpose() * second / size;
  for (Index point = 0; point < points; ++point)
    terms.row(point) *= mesh.dofs[point][0] >= 0 ? 1 : 0;
  for (const Vector3d& across : {first, second}) {
    MatrixXd motion(points, count);
    for (Index point = 0; point < points; ++point)
      motion.row(point) = across.transpose() * shapes.middleRows<3>(3 * point);
    const MatrixXd fitted = (terms.transpose() * terms).ldlt().solve(terms.transpose() * motion);
    for (int sample = 0; sample < samples; ++sample) {
      Eigen::RowVectorXd slope = Eigen::RowVectorXd::Zero(count);
      for (int power = 1; power <= degree; ++power)
        slope += power * std::pow((sample + 0.5) / samples * arm.norm() / size, power - 1) / size *
                 fitted.row(power);
      mean += slope.transpose() * slope / (2 * samples);
    }
  }
  return mean;
}

MatrixXd craig_bampton(const SparseMatrix& stiffness, const SparseMatrix& mass, const Mesh& mesh,
                       const Turns& turns, const std::vector<Interface>& interfaces, int modes) {
  const auto count = static_cast<Index>(6 * interfaces.size());
  MatrixXd basis = MatrixXd::Zero(mass.rows(), count + modes);
  for (Index k = 0; k < count; k += 6) {
    const Interface& own = interfaces[k / 6];
    for (const Index point : own.points) set_rigid(mesh, turns, point, own.origin, k, basis);
    const MatrixXd overlap = basis.middleCols(k, 6).transpose() * basis.middleCols(k, 6);
    require(overlap.determinant() > 1e-10 * overlap.diagonal().prod(), "interface ", k / 6 + 1,
            " needs three nodes that are not in line");
  }
  Model held(mass.rows());
  held.mass = mass;
  held.stiffness = stiffness;
  std::vector<Index> inner;
  for (Index row = 0; row < mass.rows(); ++row) {
    const auto owners =
        (basis.row(row).head(count).reshaped(6, count / 6).cwiseAbs().colwise().sum().array() > 0)
            .count();
    require(owners <= 1, "two interfaces share a node");
    (owners == 1 ? held.fixed : inner).push_back(row);
  }
  LinearSolver solver;
  require(solver.factorize(submatrix(stiffness, inner)), "a piece of the part is loose");
  for (Index k = 0; k < count; ++k) {
    Vector response = Vector(stiffness * basis.col(k))(inner);
    solver.solve(response);
    basis(inner, k) = -response;
  }
  if (modes > 0) basis.rightCols(modes) = lowest_modes(held, modes).shapes;
  return basis;
}

}  // namespace

ReducedPart reduce_part(const SparseMatrix& stiffness, const SparseMatrix& mass, const Mesh& mesh,
                        const Turns& turns, const std::vector<Interface>& interfaces, int modes) {
  ReducedPart part;
  MatrixXd rigid = rigid_motions(mesh, turns, mass.rows(), interfaces[0].origin);
  const MatrixXd about_first = rigid.transpose() * (mass * rigid);
  part.mass = about_first(0, 0);
  require(part.mass > 0, "the part has no mass");
  part.centre = interfaces[0].origin +
                Vector3d(about_first(1, 5), about_first(2, 3), about_first(0, 4)) / part.mass;
  rigid = rigid_motions(mesh, turns, mass.rows(), part.centre);
  require(((stiffness * rigid).colwise().norm().array() <=
           rigid_force_share * (stiffness.cwiseAbs() * rigid.cwiseAbs()).colwise().norm().array())
              .all(),
          "the stiffness resists a rigid motion: export the matrices without supports, in the "
          "units of the mesh");
  const MatrixXd momenta = mass * rigid;
  const MatrixXd rigid_mass = rigid.transpose() * momenta;
  part.inertia = rigid_mass.bottomRightCorner(3, 3);

  // Without the first interface's shapes, and with the rigid motion taken out, the rest only
  // deform.
  const MatrixXd whole = craig_bampton(stiffness, mass, mesh, turns, interfaces, modes);
  const Index count = whole.cols() - 6;
  require(count > 0, "it needs a mode, or a second interface");
  const MatrixXd drift = rigid_mass.ldlt().solve(momenta.transpose() * whole.rightCols(count));
  const MatrixXd basis = whole.rightCols(count) - rigid * drift;
  const MatrixXd energies =
      whole.rightCols(count).transpose() * (stiffness * whole.rightCols(count));
  // For 1 / omega^2, which keeps the digits of the low modes.
  const Eigen::GeneralizedSelfAdjointEigenSolver<MatrixXd> pairs(basis.transpose() * (mass * basis),
                                                                 energies);
  require(pairs.info() == Eigen::Success && pairs.eigenvalues()[0] > 0,
          "the part has a motion without mass or without stiffness");
  part.frequencies = pairs.eigenvalues().reverse().cwiseSqrt().cwiseInverse();
  const MatrixXd mixing = pairs.eigenvectors().rowwise().reverse() * part.frequencies.asDiagonal();
  const MatrixXd shapes = basis * mixing;

  part.interfaces = MatrixXd::Zero(static_cast<Index>(6 * interfaces.size()), count);
  part.interfaces.bottomRows(part.interfaces.rows() - 6) =
      mixing.topRows(part.interfaces.rows() - 6);
  const MatrixXd drifts = drift * mixing;
  for (Index k = 0; k < part.interfaces.rows(); k += 6) {
    part.interfaces.middleRows(k, 6) -= drifts;
    part.interfaces.middleRows(k, 3) -=
        drifts.bottomRows<3>().colwise().cross(interfaces[k / 6].origin - part.centre);
  }
  part.shapes = MatrixXd::Zero(static_cast<Index>(3 * mesh.dofs.size()), count);
  for (Index row = 0; row < part.shapes.rows(); ++row) {
    if (const Index dof = mesh.dofs[row / 3][row % 3]; dof >= 0)
      part.shapes.row(row) = shapes.row(dof);
  }

  const Index coupled = std::min(count, most_coupled_modes);
  const std::array swirls{swirled(mesh, 0, shapes), swirled(mesh, 1, shapes),
                          swirled(mesh, 2, shapes)};
  for (const Interface& own : interfaces)
    part.shortening.push_back(
        shortening_of(mesh, part.shapes.leftCols(coupled), part.centre, own.origin - part.centre));
  part.first.assign(count, Eigen::Matrix3d::Zero());
  for (int k = 0; k < 3; ++k) {
    const MatrixXd pushed = mass * swirls[k].leftCols(coupled);
    part.coriolis[k] = shapes.leftCols(coupled).transpose() * pushed;
    for (int l = 0; l < 3; ++l) {
      part.second[l][k] = swirls[l].leftCols(coupled).transpose() * pushed;
      const Vector products = swirls[k].transpose() * momenta.col(3 + l);
      for (Index j = 0; j < count; ++j) {
        part.first[j](k, l) += products[j];
        part.first[j](l, k) += products[j];
      }
    }
  }
  return part;
}

}  // namespace suci
