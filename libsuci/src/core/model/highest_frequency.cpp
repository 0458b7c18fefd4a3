#include "core/model/highest_frequency.hpp"

#include "core/linear/linear_solver.hpp"
#include "core/model/assembly.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// Solves with some rows and columns of a matrix, for a vector of full size.
class PartSolver {
 public:
  PartSolver(const SparseMatrix& matrix, std::vector<Index> dofs)
      : dofs_(std::move(dofs)), local_(dofs_.size()) {
    require(dofs_.empty() || solver_.factorize(submatrix(matrix, dofs_)),
            "a part of the mass or stiffness is singular");
  }

  Vector solve(const Vector& force) {
    Vector result = Vector::Zero(force.size());
    for (Index k = 0; k < local_.size(); ++k) local_[k] = force[dofs_[k]];
    if (!dofs_.empty()) solver_.solve(local_);
    for (Index k = 0; k < local_.size(); ++k) result[dofs_[k]] = local_[k];
    return result;
  }

 private:
  std::vector<Index> dofs_;
  Vector local_;
  LinearSolver solver_;
};

}  // namespace

// The power method, with the massless DOFs condensed out.
double highest_frequency(System& system) {
  const SparseMatrix& mass = system.model().mass;
  const SparseMatrix stiffness = tangent_matrix(system, {0, 0, 1}, system.given_state());
  PartSolver massive(mass, system.free_dofs(true));
  PartSolver massless(stiffness, system.free_dofs(false));
  Vector force = irregular_weights(system.size());
  double square = 0;
  for (int iteration = 0; iteration < 1000 && !force.isZero(0); ++iteration) {
    Vector shape = massive.solve(force).normalized();
    shape -= massless.solve(stiffness * shape);
    force = stiffness * shape;
    const double before = std::exchange(square, shape.dot(force) / shape.dot(mass * shape));
    if (iteration > 20 && std::abs(square - before) <= 1e-4 * std::abs(square)) break;
  }
  return std::sqrt(std::max(square, 0.0));
}

}  // namespace suci
