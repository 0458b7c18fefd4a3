#include "core/judges/deformation.hpp"

namespace suci {

Deformation::Deformation(const System& system, Context& context, double span)
    : system_(system),
      context_(context),
      span_(span),
      assembly_(system, context.setting()),
      values_(system.size()) {}

void Deformation::measure(const State& state, const Parts& parts, Vector& largest) {
  const LawSetting setting = context_.laws.at(state.t);
  if (!has_constant_matrix_) {
    assembly_.assemble(setting, {1 / (span_ * span_), 0, 1}, state.v.data(), state.u.data());
    if (!solver_.factorize(assembly_.isolate_prescribed())) return;
    has_constant_matrix_ = system_.forces().traits().linear;
  }
  values_.setZero();
  system_.add_internal_force(setting, state.v.data(), state.u.data(), values_.data());
  system_.clear_prescribed(values_.data());
  if (values_.isZero(0)) return;
  solver_.solve(values_);
  if (!values_.allFinite()) return;
  for (Index dof = 0; dof < values_.size(); ++dof)
    largest[parts.of[dof]] = std::max(largest[parts.of[dof]], std::abs(values_[dof]));
}

}  // namespace suci
