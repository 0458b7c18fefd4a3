#include "core/statics/static_newton.hpp"

namespace suci {
namespace {

using MatrixTerms = MechanismMatrix::Terms;

// A constraint is this many times stiffer than anything that could pull at it.
constexpr double static_penalty = 1e3;
constexpr int multiplier_updates = 4;
// Shares of a diagonal entry, and of the part of it that the forces' directions give.
constexpr double entry_rounding = 1e-14;
constexpr double force_error = 1e-8;
constexpr double differencing_error = 1e-6;
constexpr double least_asymmetry = 1e-5;
constexpr double asymmetry_rounding = 100 * entry_rounding;
// Each DOF shares in the error of the largest force.
constexpr double borrowed_force = 1e-2;
constexpr double shift_margin = 1.1;
constexpr int inverse_iterations = 30;

struct Diagonal final : MatrixSink {
  Vector values;
  void add_entry(Index row, Index column, double value) override {
    if (row == column) values[row] += std::abs(value);
  }
};

}  // namespace

StaticNewton::StaticNewton(const System& system, Context& context)
    : system_(system),
      context_(context),
      matrix_(system, context),
      masses_(matrix_.masses()),
      residual_(system.size()),
      penalties_(Vector::Zero(system.measures().size())) {
  system.clear_prescribed(masses_.data());
}

double StaticNewton::norm(const Vector& values) const {
  return std::sqrt(masses_.dot(values.head(masses_.size()).cwiseAbs2()));
}

bool StaticNewton::linearize(const State& state, const Vector& withheld) {
  const MeasureSet& measures = system_.measures();
  const Instant at = context_.instant(values_of(state));
  system_.residual(context_, at.motion, residual_);
  residual_ -= withheld;
  if (measures.size() > 0) {
    measures.measure(at, context_.measured);
    residual_.tail(measures.size()) = context_.measured.values;
    residual_.segment(system_.dofs(), measures.strains()) -=
        state.u.segment(system_.dofs(), measures.strains());
  }
  if (!residual_.allFinite()) return false;
  penalties_.setZero();
  matrix_.assemble(context_, {0, 0, 1}, at.motion, MatrixTerms::all, 0,
                   {false, nullptr, &penalties_});
  stiffness_ = matrix_.matrix();
  const Vector diagonal = stiffness_.diagonal().cwiseAbs();
  stiffest_ = (masses_.array() > 0).select(diagonal.cwiseQuotient(masses_), 0).maxCoeff();
  Diagonal geometric;
  geometric.values.setZero(masses_.size());
  if (measures.size() > 0) measures.add_curvature(at, context_.measured.forces, 1, geometric);
  const double largest =
      (masses_.array() > 0).select(geometric.values.cwiseQuotient(masses_), 0).maxCoeff();
  noise_ = force_error * (geometric.values + borrowed_force * largest * masses_);
  if (!system_.forces().is_transparent()) noise_ += differencing_error * diagonal;
  return stiffness_.coeffs().allFinite();
}

SparseMatrix StaticNewton::shifted(double sigma) const {
  const MeasureSet& measures = system_.measures();
  const SparseMatrix G = measures.jacobian(context_.measured.entries, measures.strains(),
                                           measures.constraints(), masses_.size());
  Vector weights(G.rows());
  for (Index k = 0; k < G.rows(); ++k) {
    const double mobility = matrix_.mobilities()[measures.strains() + k];
    weights[k] = mobility > 0 ? static_penalty * std::max(stiffest_, sigma) / mobility : 0;
  }
  SparseMatrix sum = stiffness_ + SparseMatrix(G.transpose() * weights.asDiagonal() * G);
  const Vector shift =
      sigma * masses_ + noise_ + entry_rounding * Vector(sum.diagonal()).cwiseAbs();
  sum += diagonal_matrix((shift.array() > 0).select(shift, 1));
  return submatrix(sum, system_.free_dofs());
}

bool StaticNewton::is_stable(double sigma) {
  // Each entry against its diagonal, since the stiff ones would hide the rest.
  const Vector roots = Vector(stiffness_.diagonal()).cwiseAbs().cwiseSqrt();
  bool is_symmetric = true;
  for_each_entry(stiffness_, [&](Index i, Index j, double value) {
    const double gap = std::abs(value - stiffness_.coeff(j, i));
    const double rounding =
        asymmetry_rounding * roots[i] * roots[j] + std::sqrt(noise_[i] * noise_[j]);
    if (gap > least_asymmetry * std::abs(value) + rounding && !system_.is_prescribed(i) &&
        !system_.is_prescribed(j))
      is_symmetric = false;
  });
  if (!is_symmetric) return true;
  SparseMatrix matrix = shifted(sigma);
  matrix = 0.5 * (matrix + SparseMatrix(matrix.transpose()));
  return solver_family().make_definite(matrix)->factorize(matrix);
}

bool StaticNewton::correction(double sigma, const Vector& pull, Vector& step) {
  const MeasureSet& measures = system_.measures();
  const Index dofs = system_.dofs();
  const Index count = measures.constraints();
  for (Index row = measures.strains(); row < measures.size(); ++row) {
    const double mobility = matrix_.mobilities()[row];
    penalties_[row] = mobility > 0 ? static_penalty * std::max(stiffest_, sigma) / mobility : 0;
  }
  matrix_.add_penalties(penalties_);
  const Vector diagonal = matrix_.matrix().diagonal().cwiseAbs();
  for (Index dof = 0; dof < dofs; ++dof)
    matrix_.assembly().add_entry(dof, dof, sigma * masses_[dof] + entry_rounding * diagonal[dof]);
  matrix_.assembly().finish();
  if (!matrix_.factorize()) return false;
  step = residual_;
  step.head(dofs) += sigma * masses_.cwiseProduct(pull.head(dofs));
  matrix_.solve(step);
  // The method of multipliers, on the linear equations.
  Vector more = step;
  for (int turn = 0; turn < multiplier_updates && count > 0; ++turn) {
    more.head(dofs + measures.strains()).setZero();
    const auto penalties = penalties_.tail(count).array();
    more.tail(count) = (penalties > 0).select(-more.tail(count).array() / penalties, 0);
    matrix_.solve(more);
    if (turn == 0) give_ = norm(more);
    step += more;
  }
  return step.allFinite();
}

double StaticNewton::quotient(const Vector& step) const {
  const Vector way = step.head(masses_.size());
  return std::abs(way.dot(stiffness_ * way)) / masses_.dot(way.cwiseAbs2());
}

// Inverse iteration, just short of the lowest eigenvalue.
Vector StaticNewton::falling_direction(double& sigma) {
  for (sigma = stiffest_; is_stable(sigma / 2) && sigma > entry_rounding * stiffest_;) sigma /= 2;
  while (!is_stable(sigma)) sigma *= 2;
  const std::vector<Index> dofs = system_.free_dofs();
  LinearSolver solver;
  Vector direction = Vector::Zero(system_.size());
  if (!solver.factorize(shifted(sigma *= shift_margin))) return direction;
  const Vector masses = masses_(dofs);
  Vector shape = irregular_weights(masses.size()).cwiseQuotient(masses.cwiseSqrt());
  for (int turn = 0; turn < inverse_iterations; ++turn) {
    shape = masses.cwiseProduct(shape);
    solver.solve(shape);
    shape /= std::sqrt(masses.dot(shape.cwiseAbs2()));
  }
  direction(dofs) = shape;
  return direction;
}

}  // namespace suci
