#include "core/statics/mixed_form.hpp"

#include "core/model/assembly.hpp"
#include "core/start/mechanism_start.hpp"
#include "core/statics/entry_list.hpp"

namespace suci {
namespace {

// Ruiz (2001). Each pass takes the square root of what is left of the scales' spread.
constexpr int equilibration_passes = 6;
// For stability, a measure is this many times stiffer than the geometric stiffness, which moves a
// buckling load by the inverse of that, and than any other, which leaves rounding far below both.
constexpr double over_geometric = 1e6;
constexpr double over_material = 1e3;
// What cannot be told from no stiffness, as shares of a diagonal entry: of the sum, of the
// geometric part, whose forces are known only so well, and of a differenced one.
constexpr double entry_rounding = 1e-14;
constexpr double force_error = 1e-8;
constexpr double differencing_error = 1e-6;
constexpr double borrowed_force =
    1e-2;  // Each DOF shares in the error of its part's largest force.
constexpr double least_asymmetry = 1e-5;

Vector ones_between(Index size, Index first, Index count) {
  Vector ones = Vector::Zero(size);
  ones.segment(first, count).setOnes();
  return ones;
}

SparseMatrix masked(const Vector& rows, const SparseMatrix& matrix, const Vector& columns) {
  SparseMatrix result = matrix;
  result.prune(
      [&](Index row, Index column, double) { return rows[row] != 0 && columns[column] != 0; });
  return result;
}

}  // namespace

MixedForm::MixedForm(const System& system, Context& context)
    : is_dof(ones_between(system.size(), 0, system.dofs())),
      is_strain(ones_between(system.size(), system.dofs(), system.measures().strains())),
      is_constraint(Vector::Ones(system.size()) - is_dof - is_strain),
      system_(system),
      context_(context),
      parts_(system, Assembly(system, context.setting()).matrix()),
      is_free_(Vector::Ones(system.size())),
      mobilities_(Vector::Zero(system.size())),
      jacobian_(system.size(), system.size()),
      geometric_(jacobian_),
      plain_(LinearSolverKind::automatic, system.threads()) {
  system.clear_prescribed(is_free_.data());
  // A DOF without mass counts as its part's mean, or as 1.
  const Vector given = system.mass_diagonal().cwiseAbs().cwiseProduct(is_free_);
  const PartValues heavy = root_sum((given.array() > 0).cast<double>().matrix()).square();
  const Vector mean = spread((heavy > 0).select(root_sum(given).square() / heavy, 1));
  masses_ = (given.array() > 0).select(given, mean).cwiseProduct(is_free_).cwiseProduct(is_dof);
  inverse_masses_ = (masses_.array() > 0).select(masses_.cwiseInverse(), 0);
}

void MixedForm::take_measures(const State& state) {
  const MeasureSet& measures = system_.measures();
  if (measures.size() == 0) return;
  EntryList list;
  for (Index row = 0; row < measures.size(); ++row) {
    measures.for_row(row, [&](int k, int dof) {
      list.add_entry(system_.dofs() + row, dof, context_.measured.entries[k]);
    });
  }
  jacobian_ = list.matrix(system_.size());
  mobilities_ = jacobian_.cwiseAbs2() * inverse_masses_;
  list.entries.clear();
  measures.add_curvature(context_.instant(values_of(state)), context_.measured.forces, 1, list);
  geometric_ = list.matrix(system_.size());
}

void MixedForm::drop_redundant(const State& state) {
  if (!context_.constraints.redundant) return;
  is_free_.tail(system_.measures().constraints()).setOnes();
  for (const Index row : redundant_constraints(system_, context_, state))
    hold(system_.dofs() + row);
}

SparseMatrix MixedForm::on_dofs(const SparseMatrix& forces) const {
  if (system_.measures().strains() == 0) return forces;
  const Vector all = Vector::Ones(system_.size());
  return masked(is_dof, forces, all) +
         SparseMatrix(jacobian_.transpose()) * masked(is_strain, forces, all);
}

SparseMatrix MixedForm::bordered(const SparseMatrix& stiffness) const {
  if (system_.measures().size() == 0) return stiffness;
  const SparseMatrix reactions = masked(is_constraint, jacobian_, is_dof).transpose();
  return on_dofs(stiffness) + reactions + jacobian_ - diagonal_matrix(is_strain);
}

// It starts from the masses, so that the result does not depend on the units.
void MixedForm::equilibrate() {
  const Vector roots = (mobilities_.array() > 0).select(mobilities_.cwiseSqrt(), 1);
  const auto is_moved = masses_.array() > 0;
  row_scales_ = is_moved.select(inverse_masses_.cwiseSqrt(), roots.cwiseInverse());
  column_scales_ = (is_strain.array() > 0).select(roots, row_scales_);
  for (int pass = 0; pass < equilibration_passes; ++pass) {
    Vector rows = Vector::Zero(scaled_.rows());
    Vector columns = rows;
    for_each_entry(scaled_, [&](Index i, Index j, double value) {
      const double size = std::abs(row_scales_[i] * value * column_scales_[j]);
      rows[i] = std::max(rows[i], size);
      columns[j] = std::max(columns[j], size);
    });
    row_scales_.array() /= (rows.array() > 0).select(rows.array().sqrt(), 1);
    column_scales_.array() /= (columns.array() > 0).select(columns.array().sqrt(), 1);
  }
  scaled_ = row_scales_.asDiagonal() * scaled_ * column_scales_.asDiagonal();
}

bool MixedForm::factorize(const SparseMatrix& whole) {
  scaled_ =
      masked(is_free_, whole, is_free_) + diagonal_matrix(Vector::Ones(whole.rows()) - is_free_);
  if (!scaled_.coeffs().allFinite()) return false;
  const bool is_known =
      pattern_.nonZeros() == scaled_.nonZeros() &&
      std::equal(scaled_.innerIndexPtr(), scaled_.innerIndexPtr() + scaled_.nonZeros(),
                 pattern_.innerIndexPtr()) &&
      std::equal(scaled_.outerIndexPtr(), scaled_.outerIndexPtr() + scaled_.cols(),
                 pattern_.outerIndexPtr());
  if (!is_known) pattern_ = scaled_;
  if (system_.measures().size() == 0) {
    if (!is_known) plain_ = LinearSolver(LinearSolverKind::automatic, system_.threads());
    // A unit diagonal, so that no stiffness makes another look singular.
    const Vector diagonal = Vector(scaled_.diagonal()).cwiseAbs();
    row_scales_ = column_scales_ =
        (diagonal.array() > 0).select(diagonal.cwiseSqrt().cwiseInverse(), 1);
    scaled_ = row_scales_.asDiagonal() * scaled_ * column_scales_.asDiagonal();
    return plain_.factorize(scaled_);
  }
  equilibrate();
  if (!is_known) pivoting_ = solver_family().make_pivoting(scaled_);
  return pivoting_->factorize(scaled_);
}

void MixedForm::solve(Vector& values) {
  const Vector right = row_scales_.cwiseProduct(values).cwiseProduct(is_free_);
  values = right;
  if (pivoting_) {
    pivoting_->solve(values.data());
    // One refinement makes the error small in each entry of the matrix (Skeel, 1980).
    Vector rest = right - scaled_ * values;
    pivoting_->solve(rest.data());
    values += rest;
  } else {
    plain_.solve(values);
  }
  values.array() *= column_scales_.array();
}

SparseMatrix MixedForm::for_stability(const SparseMatrix& material, const SparseMatrix& geometric,
                                      const PartValues& sigma) const {
  const Vector roots = inverse_masses_.cwiseSqrt();
  // Gershgorin's bound on the eigenvalues over the masses.
  const auto bound = [&](const SparseMatrix& matrix) {
    return largest(roots.cwiseProduct(matrix.cwiseAbs() * roots));
  };
  const PartValues of_geometric = bound(geometric);
  const Vector laws = Vector(material.diagonal()).cwiseProduct(is_strain);
  const PartValues of_rest =
      bound(material).max(largest(-laws.cwiseProduct(mobilities_))).max(sigma);
  const Vector caps = (mobilities_.array() > 0)
                          .select(spread(over_geometric * of_geometric + over_material * of_rest)
                                      .cwiseQuotient(mobilities_),
                                  0);
  const Vector softening =
      (laws.array() > caps.array()).select(caps.cwiseQuotient(laws).cwiseSqrt(), is_strain);
  const SparseMatrix weights =
      SparseMatrix(softening.asDiagonal() * masked(is_strain, material, is_strain) *
                   softening.asDiagonal()) +
      diagonal_matrix(caps.cwiseProduct(is_constraint));
  const SparseMatrix sum = masked(is_dof, material, is_dof) + geometric +
                           SparseMatrix(jacobian_.transpose() * weights * jacobian_);
  const Vector diagonal = Vector(sum.diagonal()).cwiseAbs();
  Vector noise =
      entry_rounding * diagonal + force_error * (Vector(geometric.diagonal()).cwiseAbs() +
                                                 borrowed_force * springs(of_geometric));
  if (!system_.forces().is_transparent())
    noise += differencing_error * Vector(material.diagonal()).cwiseAbs().cwiseProduct(is_dof);

  Vector keeps = (masses_.array() > 0).cast<double>().matrix().cwiseProduct(is_free_);
  const SparseMatrix transposed = sum.transpose();
  Vector is_uneven = Vector::Zero(sum.rows());
  const SparseMatrix own = masked(is_dof, material, is_dof) + geometric;
  for_each_entry(masked(keeps, sum - transposed, keeps), [&](Index i, Index j, double gap) {
    const double rounding = 100 * entry_rounding * std::sqrt(diagonal[i] * diagonal[j]) +
                            std::sqrt(noise[i] * noise[j]);
    if (std::abs(gap) > rounding &&
        std::abs(gap) > least_asymmetry * std::abs(own.coeff(i, j)) + rounding)
      is_uneven[i] = 1;
  });
  keeps.array() *= 1 - spread(largest(is_uneven)).array();
  const Vector shift = (springs(sigma) + noise).cwiseProduct(keeps);
  return SparseMatrix(masked(keeps, 0.5 * (sum + transposed), keeps) +
                      diagonal_matrix((shift.array() > 0).select(shift, 1)))
      .topLeftCorner(system_.dofs(), system_.dofs());
}

Vector MixedForm::springs(const PartValues& sigma) const {
  return spread(sigma).cwiseProduct(masses_);
}

PartValues MixedForm::gap_norm(const Vector& values) const {
  return root_sum((mobilities_.array() * is_free_.array() > 0)
                      .select(values.cwiseAbs2().cwiseQuotient(mobilities_), 0));
}

PartValues MixedForm::root_sum(const Vector& squares) const {
  PartValues sums = PartValues::Zero(parts_.count);
  for (Index k = 0; k < squares.size(); ++k) sums[parts_.of[k]] += squares[k];
  return sums.sqrt();
}

PartValues MixedForm::largest(const Vector& values) const {
  PartValues found = PartValues::Zero(parts_.count);
  for (Index k = 0; k < values.size(); ++k)
    found[parts_.of[k]] = std::max(found[parts_.of[k]], values[k]);
  return found;
}

Vector MixedForm::spread(const PartValues& values) const { return values(parts_.of); }

}  // namespace suci
