#include "core/analysis/highest_frequency.hpp"

#include "core/linear/linear_solver.hpp"
#include "core/model/assembly.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// Solves with a matrix for the motions that the columns of a basis span.
class PartSolver {
 public:
  PartSolver(const SparseMatrix& matrix, const SparseMatrix& basis) : basis_(basis) {
    require(basis.cols() == 0 || solver_.factorize(basis.transpose() * matrix * basis),
            "a part of the mass or stiffness is singular");
  }

  Vector solve(const Vector& force) {
    if (basis_.cols() == 0) return Vector::Zero(force.size());
    Vector local = basis_.transpose() * force;
    solver_.solve(local);
    return basis_ * local;
  }

 private:
  SparseMatrix basis_;
  LinearSolver solver_;
};

}  // namespace

// The power method, with the massless DOFs condensed out.
double highest_frequency(const System& system) {
  const SparseMatrix& mass = system.model().mass;
  const SparseMatrix stiffness = first_tangent_matrix(system, {0, 0, 1});
  PartSolver massive(mass, selection(system.size(), system.dofs_with_mass()));
  PartSolver massless(stiffness, system.massless().basis);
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
