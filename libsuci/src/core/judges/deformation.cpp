#include "core/judges/deformation.hpp"

#include "core/support/probe.hpp"

namespace suci {
namespace {

// A swing about the unloaded state has a size of 0.7 deformations, so this leaves it alone.
constexpr double most_deformations = 4;
constexpr double least_deformation = 100;  // In roundings. A smaller one is the forces' own noise.
constexpr double testing_shift = 1e-3;     // Of the deformation: linear, and far above rounding.
constexpr double bearable_misfit = 0.1;    // A tolerance need not be known better.
constexpr int longest_wait = 100;          // In steps, of which a measurement costs about one.

}  // namespace

Deformation::Deformation(const System& system, Context& context, Rounding& rounding, double span)
    : system_(system),
      context_(context),
      rounding_(rounding),
      span_(span),
      values_(system.size()),
      largest_(Vector::Zero(rounding.parts().count)),
      caps_(Vector::Constant(largest_.size(), HUGE_VAL)) {}

void Deformation::follow(const State& state, const Vector& sizes) {
  const Parts& parts = rounding_.parts();
  const auto outgrows = [&](const Parts::Run& run) {
    return !parts.kinds[run.part].has_measures() &&
           run.in(sizes).maxCoeff() > most_deformations * largest_[run.part];
  };
  if (++steps_waited_ <= wait_ || std::none_of(parts.runs.begin(), parts.runs.end(), outgrows))
    return;
  measure(state);
  caps_.setConstant(HUGE_VAL);
  for (const Parts::Run& run : parts.runs) {
    if (outgrows(run) && largest_[run.part] > 0)
      caps_[run.part] = most_deformations * largest_[run.part];
  }
  const bool is_outgrown = std::any_of(parts.runs.begin(), parts.runs.end(), outgrows);
  wait_ = is_outgrown ? std::min(wait_ + 1 + wait_ / 2, longest_wait) : 0;
  steps_waited_ = 0;
}

// The mass and the damping over the whole span hold whatever is free.
void Deformation::measure(const State& state) {
  const Parts& parts = rounding_.parts();
  const LawSetting setting = context_.laws.at(state.t);
  const auto find_force = [&](const Vector& u, Vector& force) {
    system_.add_internal_force(setting, state.v.data(), u.data(), force.setZero(u.size()).data());
    system_.clear_prescribed(force.data());
  };
  find_force(state.u, values_);
  if (!assembly_) assembly_.emplace(system_, setting);
  if (values_.isZero(0)) return;
  // Differences are dear, and the old ones serve while they give the forces' slope along K^-1 R.
  const auto still_holds = [&] {
    Vector shift = values_;
    solver_.solve(shift);
    Vector misfit;
    if (!stays_in_range([&] { find_force(state.u - testing_shift * shift, misfit); })) return false;
    misfit = (values_ - misfit) / testing_shift + system_.model().mass * shift / (span_ * span_);
    solver_.solve(misfit);
    return std::all_of(parts.runs.begin(), parts.runs.end(), [&](const Parts::Run& run) {
      return (run.in(misfit)-run.in(shift)).abs().maxCoeff() <=
             bearable_misfit * run.in(shift).abs().maxCoeff();
    });
  };
  if (!has_matrix_ || !(system_.forces().traits().linear ||
                        (system_.forces().differencing_calls() > 0 && still_holds()))) {
    assembly_->begin(setting, {0, 1 / span_, 1}, state.v.data(), state.u.data());
    for (Index dof = 0; dof < system_.size(); ++dof) {
      const bool is_left_out = dof >= system_.dofs() || parts.kinds[parts.of[dof]].has_measures();
      assembly_->add_entry(dof, dof,
                           system_.mass_diagonal()[dof] / (span_ * span_) + (is_left_out ? 1 : 0));
    }
    assembly_->finish();
    has_matrix_ = solver_.factorize(assembly_->isolate_prescribed());
  }
  if (!has_matrix_) return;
  solver_.solve(values_);
  const Vector& rounding = rounding_.of_displacements(state);
  for (const Parts::Run& run : parts.runs) {
    const auto own = run.in(values_).abs();
    const double size = (own > least_deformation * run.in(rounding)).select(own, 0).maxCoeff();
    largest_[run.part] = std::max(largest_[run.part], size);
  }
}

void Deformation::archive(const Archive& archive) {
  archive.vector("largest", largest_);
  archive.vector("caps", caps_);
  archive.number("wait", wait_);
  archive.number("steps_waited", steps_waited_);
}

}  // namespace suci
