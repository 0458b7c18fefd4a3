#include "core/judges/rounding.hpp"

#include "core/model/assembly.hpp"
#include "suci/internal/cpu.hpp"

namespace suci {
namespace {

// About 50 machine epsilons: a step's error estimate sums six stages with weights of up to 10.
constexpr double coordinate_rounding = 1e-14;
constexpr double single_rounding = 0.1;  // Of that, for a number that is not summed over stages.
// MechanismSolver stops iterating at this share of the forces along the measures.
constexpr double joint_force_rounding = 1e-12;
// Less than any length of physics in any unit. The tail of a Gaussian pulse reaches 1e-300, and
// each factor of e would cost several steps.
constexpr double least_displacement = 1e-40;
// An angle that a joint ties to a position has that rounding over the body's radius of gyration.
// This bounds it, in radians, lest a DOF with hardly any mass get any amount.
constexpr double most_angle_rounding = 1e-10;
// A motion such as 1 - cos t rounds at the size of its terms from the start. That size is taken
// from its first unit of time, at a prime number of places, so that no period hides it.
constexpr int looks_for_reach = 7;
constexpr double least_root_mass = 1e-100;  // Keeps its inverse finite.

SUCI_VECTORIZED void find_largest(const Parts& parts, const double* values, const double* weights,
                                  double* largest, double* weighted) {
  for (const Parts::Run& run : parts.runs) {
    const int part = run.part;
    double plain = largest[part];
    double heavy = weighted[part];
#pragma omp simd reduction(max : plain, heavy)
    for (Index i = run.first; i < run.first + run.size; ++i) {
      const double value = std::abs(values[i]);
      plain = plain < value ? value : plain;
      heavy = heavy < value * weights[i] ? value * weights[i] : heavy;
    }
    largest[part] = plain;
    weighted[part] = heavy;
  }
}

}  // namespace

const Parts& Rounding::parts() {
  if (parts_) return *parts_;
  parts_.emplace(system_, Assembly(system_, context_.setting()).matrix());
  start_time_ = source_traits(system_.model()).start_time;
  root_masses_ = system_.mass_diagonal().cwiseAbs().cwiseSqrt().cwiseMax(least_root_mass);
  displacements_.setConstant(system_.size(), least_displacement);
  masses_ = accelerations_ = largest_ = weighted_ = Vector::Zero(parts_->count);
  for (const Parts::Run& run : parts_->runs)
    masses_[run.part] += run.in(root_masses_).square().sum();
  // A support has no mass, but moves those of its part: the lightest, at the least.
  Vector lightest = Vector::Constant(parts_->count, HUGE_VAL);
  for (const Parts::Run& run : parts_->runs) {
    const auto own = run.in(root_masses_);
    lightest[run.part] =
        std::min(lightest[run.part], (own > least_root_mass).select(own, HUGE_VAL).minCoeff());
  }
  for (const ImposedMotion& motion : system_.model().imposed) {
    const double root_mass = lightest[parts_->of[motion.dof]];
    if (std::isfinite(root_mass))
      root_masses_[motion.dof] = std::max(root_masses_[motion.dof], root_mass);
  }
  inverse_root_masses_ = root_masses_.cwiseInverse();
  find_lengths();
  return *parts_;
}

void Rounding::find_lengths() {
  const auto raise = [this](Index dof, double length) {
    if (lengths_.size() == 0) lengths_.setZero(system_.size());
    lengths_[dof] = std::fmax(lengths_[dof], single_rounding * std::abs(length));
  };
  for (const auto& force : system_.model().forces) {
    const ForceTraits traits = force->traits();
    if (traits.reference_length == 0) continue;
    for (const Index dof : traits.support)
      raise(dof, dof < system_.dofs() ? traits.reference_length : 0);
    for (Index dof = 0; traits.support.empty() && dof < system_.dofs(); ++dof)
      raise(dof, traits.reference_length);
  }
  for (const ImposedMotion& motion : system_.model().imposed) {
    for (int k = 1; k <= looks_for_reach; ++k)
      raise(motion.dof, motion.u.value(std::min(system_.t_end(), 1.0) * k / looks_for_reach));
  }
}

void Rounding::spread(const Vector& values, Vector& shared, double least) {
  const Parts& all = parts();
  for (int part = 0; part < all.count; ++part)
    largest_[part] = all.kinds[part].has_measures() ? least : 0;
  weighted_.setZero();
  find_largest(all, values.data(), root_masses_.data(), largest_.data(), weighted_.data());
  for (const Parts::Run& run : all.runs)
    run.in(shared) = (weighted_[run.part] * run.in(inverse_root_masses_)).min(largest_[run.part]);
}

const Vector& Rounding::of_displacements(const State& state) {
  for (const Parts::Run& run : parts().runs) {
    run.in(displacements_) = run.in(state.u);
    if (lengths_.size() > 0) run.in(displacements_) = run.in(state.u).abs().max(run.in(lengths_));
  }
  // A constraint that moves is as coarse as the clock that it reads.
  if (start_time_ != 0 && system_.measures().constraints() > 0 && system_.measures().may_move())
    displacements_ = displacements_.cwiseAbs().cwiseMax(std::abs(start_time_) * single_rounding *
                                                        state.v.cwiseAbs());
  // A quaternion is stored less 1, and rounds at that size.
  if (const auto& mechanism = system_.model().mechanism) {
    for (const Index dof : mechanism->quaternions)
      displacements_[dof] = system_.is_prescribed(dof) ? displacements_[dof] : 1;
  }
  spread(displacements_, displacements_, most_angle_rounding / coordinate_rounding);
  // A joint's coordinate has no mass, and follows the others.
  if (system_.measures().size() > 0) {
    largest_.setZero();
    for (const Parts::Run& run : parts_->runs) {
      const auto own = (run.in(root_masses_) > least_root_mass)
                           .select(run.in(displacements_), run.in(state.u).abs());
      largest_[run.part] = std::max(largest_[run.part], own.maxCoeff());
    }
    for (const Parts::Run& run : parts_->runs)
      run.in(displacements_) = run.in(displacements_).min(largest_[run.part]);
  }
  for (const Parts::Run& run : parts_->runs)
    run.in(displacements_) = coordinate_rounding * run.in(displacements_) + least_displacement;
  for (Index row = 0; row < system_.measures().strains(); ++row) {
    double& sum = displacements_[system_.dofs() + row] = least_displacement;
    system_.measures().for_row(row, [&](int k, int dof) {
      sum += std::abs(context_.measured.entries[k]) * displacements_[dof];
    });
  }
  return displacements_;
}

double Rounding::of_own_displacement(const State& state, Index dof) const {
  const double length = lengths_.size() > 0 ? lengths_[dof] : 0;
  return coordinate_rounding * std::max(std::abs(state.u[dof]), length) + least_displacement;
}

double Rounding::force_to_move(Index dof, double distance) {
  const int part = parts().of[dof];
  const double own = std::abs(system_.mass_diagonal()[dof]);
  return (own > 0 ? own : masses_[part]) * distance / (dt * dt);
}

const Vector& Rounding::of_accelerations() {
  const Parts& all = parts();
  const Measured& measured = context_.measured;
  accelerations_.setZero();
  for (Index row = 0; row < system_.measures().size(); ++row) {
    const int part = all.of[system_.dofs() + row];
    double slope = 0;
    system_.measures().for_row(row, [&](int k, int) { slope += std::abs(measured.entries[k]); });
    accelerations_[part] += joint_force_rounding * slope * std::abs(measured.forces[row]);
  }
  accelerations_ =
      (masses_.array() > least_root_mass).select(accelerations_.cwiseQuotient(masses_), 0);
  return accelerations_;
}

}  // namespace suci
