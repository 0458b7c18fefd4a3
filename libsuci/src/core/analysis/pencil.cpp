#include "core/analysis/pencil.hpp"

#include <Eigen/LU>

namespace suci {
namespace {

// For each body, the matrix of x -> x q, where q is its quaternion or a derivative of that.
SparseMatrix quaternion_products(const System& system, const Vector& values, bool is_value) {
  Vector others = Vector::Constant(system.size(), is_value ? 1 : 0);
  Triplets entries;
  for (const Index first :
       system.is_mechanism() ? system.model().mechanism->quaternions : std::vector<Index>()) {
    const auto [w, x, y, z] = std::array{values[first] + (is_value ? 1 : 0), values[first + 1],
                                         values[first + 2], values[first + 3]};
    const std::array product{w, -x, -y, -z, x, w, z, -y, y, -z, w, x, z, y, -x, w};
    for (int k = 0; k < 16; ++k) entries.emplace_back(first + k / 4, first + k % 4, product[k]);
    others.segment<4>(first).setZero();
  }
  return from_triplets(system.size(), system.size(), entries) + diagonal_matrix(others);
}

}  // namespace

Pencil::Pencil(const Model& model, OperatingPoint point, bool is_undamped)
    : small(model, point), dofs_(small.system.free_dofs()) {
  const System& system = small.system;
  MixedForm& form = small.form;
  const State& state = small.state;
  weights_ = form.masses()(dofs_).cwiseSqrt();
  if (is_undamped) small.condense_internal_variables();
  if (!is_undamped) modal_factor_ = model.damping_factor;

  // A departure T x has the rate T x' + T' x, and the acceleration T x'' + 2 T' x' + T'' x.
  turn_ = quaternion_products(system, state.u, true);
  const SparseMatrix rate = quaternion_products(system, state.v, false).pruned();
  const SparseMatrix acceleration = quaternion_products(system, state.a, false).pruned();
  const SparseMatrix rate_slope = rate_slopes();
  const Vector lengths = form.inverse_masses().cwiseSqrt();
  const Vector turning =
      (rate_slope.cwiseAbs() * lengths).cwiseQuotient(form.jacobian().cwiseAbs() * lengths);
  turning_rate_ = std::max(2 * (rate.cwiseAbs() * form.is_dof).maxCoeff(),
                           turning.array().isFinite().select(turning, 0).maxCoeff());
  // The rates of the measures change by G T x' + H x.
  const SparseMatrix G = form.jacobian() * turn_;
  const SparseMatrix H = rate_slope * turn_ + form.jacobian() * rate;
  Vector rolls = Vector::Zero(system.size());
  const std::vector<bool> velocity_rows = system.measures().velocity_rows();
  std::copy(velocity_rows.begin(), velocity_rows.end(), rolls.begin() + system.dofs());

  const SparseMatrix forces_by_v = form.on_dofs(small.damping(is_undamped));
  strains_ = form.is_strain.asDiagonal() * G;
  joints_ = (form.is_constraint - rolls).asDiagonal() * G;
  mass_ = small.mass * turn_;
  damping_ = forces_by_v * turn_ + 2 * small.mass * rate + rolls.asDiagonal() * G;
  const Vector stays = Vector::Ones(system.size()) - rolls;
  stiffness_ = stays.asDiagonal() * form.bordered(small.material + small.geometric) * turn_;
  if (!state.v.isZero(0))
    stiffness_ += forces_by_v * SparseMatrix(rate + form.is_strain.asDiagonal() * H) +
                  small.mass * acceleration + rolls.asDiagonal() * H;
}

// The derivative of each measure's rate by u. For a measure of u, that is how G changes along the
// motion.
SparseMatrix Pencil::rate_slopes() {
  const System& system = small.system;
  const MeasureSet& measures = system.measures();
  const State& state = small.state;
  if (measures.size() == 0 || state.v.isZero(0)) return {system.size(), system.size()};
  const std::vector<bool> rolls = measures.velocity_rows();
  std::vector<bool> marked(system.dofs());
  Measured measured = measures.blank();
  Triplets entries;
  // A step that moves no coordinate by more than 1e-5 of a radian, or of its own size.
  const double h =
      1e-5 / (state.v.array().abs() / (state.u.array().abs() + 1)).head(system.dofs()).maxCoeff();
  for (const double step : {h, -h}) {
    const Vector u = state.u + step * state.v;
    measures.differentiate({{u.data(), state.v.data(), state.a.data()}, state.t + step, state.t},
                           measured);
    for (Index row = 0; row < measures.size(); ++row) {
      measures.for_row(row, [&](int k, int dof) {
        if (rolls[row]) marked[dof] = true;
        if (!rolls[row])
          entries.emplace_back(system.dofs() + row, dof, measured.entries[k] / (2 * step));
      });
    }
  }
  // A rolling contact may read DOFs that its G does not have.
  if (std::find(marked.begin(), marked.end(), true) != marked.end())
    marked.assign(marked.size(), true);
  return from_triplets(system.size(), system.size(), entries) +
         small.differences(marked, &State::u, [&](const State& moved) {
           measures.measure(small.context.instant(values_of(moved)), measured);
           Vector slips = Vector::Zero(system.size());
           for (Index row = 0; row < measures.size(); ++row)
             slips[system.dofs() + row] = rolls[row] ? measured.rates[row] : 0;
           return slips;
         });
}

bool Pencil::shift_to(double sigma) {
  sigma_ = sigma;
  if (!small.form.factorize(stiffness_ + sigma * damping_ + sigma * sigma * mass_)) return false;
  // Modal damping, U U', by Woodbury's identity.
  const Index count = modal_factor_.cols();
  Eigen::MatrixXd responses(small.system.size(), count);
  for (Index k = 0; k < count; ++k) {
    Vector column = Vector::Zero(responses.rows());
    column.head(modal_factor_.rows()) = modal_factor_.col(k);
    small.form.solve(column);
    responses.col(k) = column;
  }
  if (count == 0) return true;
  Eigen::MatrixXd inner = modal_factor_.transpose() * responses.topRows(modal_factor_.rows());
  inner.diagonal().array() += 1 / sigma;
  modal_responses_ = responses * inner.inverse();
  return true;
}

Vector Pencil::unknowns_of(const Eigen::Ref<const Vector>& weighted) const {
  Vector unknowns = Vector::Zero(small.system.size());
  unknowns(dofs_) = weighted.cwiseQuotient(weights_);
  return unknowns;
}

Vector Pencil::shape_of(const Vector& state) const {
  return turn_ * unknowns_of(state.head(weights_.size()));
}

Vector Pencil::respond(const Vector& state) {
  const Index dofs = small.system.dofs();
  const auto solve = [&](Vector values) {
    small.form.solve(values);
    if (modal_factor_.cols() > 0)
      values -= modal_responses_ * (modal_factor_.transpose() * values.head(dofs));
    return values;
  };
  Vector x = unknowns_of(state.head(weights_.size()));
  x += strains_ * x;
  // Without this projection onto the constraints, their infinite eigenvalues would be defective.
  if (small.system.measures().constraints() > 0) x -= solve(joints_ * x);
  Vector force = sigma_ * (mass_ * (unknowns_of(state.tail(weights_.size())) + x)) + damping_ * x;
  if (modal_factor_.cols() > 0)
    force.head(dofs) += modal_factor_ * (modal_factor_.transpose() * x.head(dofs));
  const Vector next = -sigma_ * solve(force);
  Vector result(size());
  result << weights_.cwiseProduct(next(dofs_)), weights_.cwiseProduct((next + x)(dofs_));
  return result;
}

}  // namespace suci
