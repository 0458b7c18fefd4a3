#include "core/judges/deformation.hpp"

namespace suci {
namespace {

// Shares of the deformation: the shift that tests an old matrix, and the error that this may show.
constexpr double testing_shift = 1e-3;
constexpr double bearable_misfit = 0.1;

}  // namespace

Deformation::Deformation(const System& system, Context& context, double span)
    : system_(system),
      context_(context),
      span_(span),
      assembly_(system, context.setting()),
      force_(system.size()),
      values_(system.size()) {}

bool Deformation::solve(const State& state) {
  force_.setZero();
  system_.add_internal_force(context_.laws.at(state.t), state.v.data(), state.u.data(),
                             force_.data());
  system_.clear_prescribed(force_.data());
  if (force_.isZero(0)) return false;
  solver_.solve(values_ = force_);
  return values_.allFinite();
}

// By the forces' own slope along the deformation, which takes one call.
bool Deformation::is_confirmed(const State& state, const Parts& parts) {
  Vector misfit = -force_;
  const Vector shifted = state.u - testing_shift * values_;
  try {
    system_.add_internal_force(context_.laws.at(state.t), state.v.data(), shifted.data(),
                               misfit.data());
  } catch (const std::exception&) {
    return false;  // The shift has left a law's range.
  }
  misfit = force_ + misfit / testing_shift - system_.model().mass * values_ / (span_ * span_);
  system_.clear_prescribed(misfit.data());
  solver_.solve(misfit);
  return misfit.allFinite() &&
         std::all_of(parts.runs.begin(), parts.runs.end(), [&](const Parts::Run& run) {
           return run.in(misfit).abs().maxCoeff() <=
                  bearable_misfit * run.in(values_).abs().maxCoeff();
         });
}

void Deformation::measure(const State& state, const Parts& parts, Vector& largest) {
  const bool is_linear = system_.forces().traits().linear;
  const bool tries_old_matrix =
      has_matrix_ && (is_linear || (source_traits(system_.model()).is_costly &&
                                    system_.forces().differencing_calls() > 0));
  if (tries_old_matrix && !solve(state)) return;
  if (!(tries_old_matrix && (is_linear || is_confirmed(state, parts)))) {
    assembly_.assemble(context_.laws.at(state.t), {1 / (span_ * span_), 0, 1}, state.v.data(),
                       state.u.data());
    has_matrix_ = solver_.factorize(assembly_.isolate_prescribed());
    if (!has_matrix_ || !solve(state)) return;
  }
  for (Index dof = 0; dof < values_.size(); ++dof)
    largest[parts.of[dof]] = std::max(largest[parts.of[dof]], std::abs(values_[dof]));
}

}  // namespace suci
