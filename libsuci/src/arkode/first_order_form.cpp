#include "arkode/first_order_form.hpp"

#include "arkode/matrix_writer.hpp"

namespace suci::arkode {

void interleave(const State& state, Index count, double* y) {
  for (Index i = 0; i < count; ++i) {
    y[2 * i] = state.u[i];
    y[2 * i + 1] = state.v[i];
  }
}

void separate(const double* y, Index count, State& state) {
  for (Index i = 0; i < count; ++i) {
    state.u[i] = y[2 * i];
    state.v[i] = y[2 * i + 1];
  }
}

FirstOrderForm::FirstOrderForm(const System& system, Context& context, bool divides_by_mass)
    : system_(system),
      context_(context),
      stiffness_(system, context.setting()),
      damping_(stiffness_),
      row_scale_(Vector::Ones(system.size())),
      force_(system.size()),
      state_(system.given_state()) {
  if (divides_by_mass) row_scale_ = system.mass_diagonal().cwiseInverse();
  system.clear_prescribed(row_scale_.data());
}

void FirstOrderForm::move_to(const double* y) {
  state_.t = context_.inputs.time();
  separate(y, system_.size(), state_);
  context_.inputs.impose(motion_of(state_));
}

void FirstOrderForm::right_side(const double* y, double* f) {
  move_to(y);
  force_.setZero();
  context_.inputs.add_loads(-1, force_.data());
  system_.add_internal_force(context_.setting(), state_.v.data(), state_.u.data(), force_.data());
  for (Index i = 0; i < system_.size(); ++i) {
    f[2 * i] = state_.v[i];
    f[2 * i + 1] = -row_scale_[i] * force_[i];
  }
  for (const Index dof : system_.prescribed()) f[2 * dof + 1] = state_.a[dof];
}

// The diagonal is always written, so that adding the identity needs no new storage.
void FirstOrderForm::jacobian(const double* y, SUNMatrix matrix) {
  MatrixWriter writer(matrix, 2 * system_.size());
  move_to(y);
  const bool is_damped = system_.is_damped();
  stiffness_.assemble(context_.setting(), {0, 0, 1}, state_.v.data(), state_.u.data());
  if (is_damped) damping_.assemble(context_.setting(), {0, 1, 0}, state_.v.data(), state_.u.data());
  const auto put_column = [&](const Assembly& part, Index column) {
    for (SparseMatrix::InnerIterator entry(part.matrix(), column); entry; ++entry)
      writer.put(2 * entry.row() + 1, -row_scale_[entry.row()] * entry.value());
  };
  for (Index column = 0; column < system_.size(); ++column) {
    const bool is_free = !system_.is_prescribed(column);
    writer.put(2 * column, 0);
    if (is_free) put_column(stiffness_, column);
    writer.end_column();
    writer.put(2 * column, is_free ? 1 : 0);
    is_free&& is_damped ? put_column(damping_, column) : writer.put(2 * column + 1, 0);
    writer.end_column();
  }
}

void FirstOrderForm::mass(SUNMatrix matrix) const {
  MatrixWriter writer(matrix, 2 * system_.size());
  for (Index column = 0; column < system_.size(); ++column) {
    writer.put(2 * column, 1);
    writer.end_column();
    if (system_.is_prescribed(column)) writer.put(2 * column + 1, 1);
    for (SparseMatrix::InnerIterator entry(system_.model().mass, column); entry; ++entry) {
      if (!system_.is_prescribed(entry.row())) writer.put(2 * entry.row() + 1, entry.value());
    }
    writer.end_column();
  }
}

}  // namespace suci::arkode
