#include "core/driver/error_estimator.hpp"

#include "core/driver/controller.hpp"

namespace suci {

ErrorEstimator::ErrorEstimator(System& system, Stepper& stepper, const Options& options,
                               const State& start)
    : system_(system),
      stepper_(stepper),
      span_(options.t_end),
      survey_(system, span_),
      tolerance_(system, options, start, survey_.peaks()),
      shifted_(system.size()),
      force_(system.size()) {
  if (system.history().size() == 0) return;
  allowed_ = noisy_force_ = peak_forces_ = Vector::Zero(system.size());
  weights_ = irregular_weights(system.size());
}

double ErrorEstimator::first_step(const State& start) {
  if (tolerance_.lacks_scale()) return 1e-7 * span_;
  const Vector& tolerance = tolerance_.between(start, start);
  const auto size = [&](const Vector& x) {
    return (x.array().abs() / tolerance.array()).maxCoeff();
  };
  return suci::first_step(size(start.u), size(start.v), size(start.a), stepper_.embedded_order(),
                          span_);
}

double ErrorEstimator::estimate(const State& start, const State& end, const DenseOutput& motion,
                                double until) {
  // The first stir from rest has the same relative error at any step, and sets the scale.
  if (tolerance_.lacks_scale() && end.t - start.t <= 2e-7 * span_) return 0;
  const auto& [in_u, in_v] = lasting_errors();
  const Vector& tolerance = tolerance_.between(start, end);
  system_.forces().setting().t = end.t;
  const double time = persistence(end, in_v, tolerance);
  double error =
      (in_u.array().abs().max(time * in_v.array().abs()) / tolerance.array()).maxCoeff(&worst_dof_);
  if (system_.history().size() > 0) error = std::max(error, history_error(motion, until));
  error = std::max(error, imposed_error(motion, tolerance));
  constexpr double missed_input = 100;  // Enough to cut the step to a third or less.
  return error <= 1 && survey_.finds_missed_input(motion, error) ? missed_input : error;
}

// An imposed motion is exact at a step's ends, but switches are sought along the dense output.
double ErrorEstimator::imposed_error(const DenseOutput& motion, const Vector& tolerance) {
  if (system_.model().imposed.empty() || system_.forces().switches() == 0) return 0;
  motion.at((motion.from() + motion.to()) / 2, sample_);
  shifted_ = sample_.u;
  system_.set_time(sample_.t);
  system_.impose(motion_of(sample_));
  return ((sample_.u - shifted_).array().abs() / tolerance.array()).maxCoeff();
}

// The projection takes out an error across the constraints. A small share of it still counts, since
// the projection itself errs by its square.
const Stepper::Errors& ErrorEstimator::lasting_errors() {
  const Stepper::Errors& all = stepper_.errors();
  if (system_.measures().constraints() == 0) return all;
  constexpr double share_across = 3e-3;
  for (const auto member : {&Stepper::Errors::u, &Stepper::Errors::v}) {
    stepper_.filter(projected_.*member = all.*member);
    projected_.*member += share_across * (all.*member - projected_.*member);
  }
  return projected_;
}

// An error in v becomes one in u over the time 1 / omega, where omega is the frequency of the
// error's own shape. So a stiff mode counts by its displacement, however fast it moves.
double ErrorEstimator::persistence(const State& end, const Vector& in_v, const Vector& tolerance) {
  const double size = (in_v.array().abs() / tolerance.array()).maxCoeff();
  if (!(size > 0)) return 0;
  shifted_ = end.u + in_v / size;
  force_.setZero();
  system_.add_internal_force(end.v.data(), end.u.data(), force_.data());
  force_ = -force_;
  system_.add_internal_force(end.v.data(), shifted_.data(), force_.data());
  const double stiffness = std::abs(in_v.dot(force_)) * size;
  const double mass = system_.mass_diagonal().dot(in_v.cwiseAbs2());
  double longest = span_;
  if (system_.is_mechanism()) {
    // Joints have no stiffness to show, but they turn a velocity round within a few radians.
    const auto norm = [this](const Vector& x) {
      return std::sqrt(system_.mass_diagonal().dot(x.cwiseAbs2()));
    };
    longest = std::fmin(span_, 3 * norm(end.v) / norm(end.a) + system_.step_length());
  }
  return stiffness * longest * longest > mass ? std::sqrt(mass / stiffness) : longest;
}

// Stages start from the committed history, so they miss whatever depends on the path within the
// step. That error is judged by the force that it leaves, since a state has no scale of its own.
double ErrorEstimator::history_error(const DenseOutput& motion, double until) {
  ForceSet& forces = system_.forces();
  // A reversal that is not located may lie anywhere, and is hardest to see near the end.
  constexpr std::array unlocated{15. / 16, 0.75, 0.25, 0x1p-4, 0x1p-6, 0x1p-8, 0x1p-10, 0x1p-12};
  const bool is_located = !forces.has_unseen_kinks();
  const FreeSwitches free(forces);
  const auto commit = [&](double left, Vector& history) {
    motion.at(until - left * (until - motion.from()), sample_);
    forces.setting().t = sample_.t;
    forces.next_history(sample_.v.data(), sample_.u.data(), history, next_history_);
    history.swap(next_history_);
  };
  const auto force_of = [&](const Vector& history, Vector& force) {
    force.setZero();
    forces.add_force(sample_.v.data(), sample_.u.data(), history, force.data());
  };
  path_history_ = direct_history_ = system_.history();
  if (is_located) commit(0.5, path_history_);
  for (std::size_t k = 0; !is_located && k < unlocated.size(); ++k)
    commit(unlocated[k], path_history_);
  commit(0, path_history_);
  commit(0, direct_history_);
  force_of(direct_history_, force_);
  force_of(path_history_, shifted_);
  peak_forces_ = peak_forces_.cwiseMax(force_.cwiseAbs());
  shifted_ = (shifted_ - force_).cwiseAbs();
  allowed_ = tolerance_.relative() * peak_forces_.cwiseMax(1e-3 * peak_forces_.maxCoeff());
  const auto error = [this] {
    return (shifted_.array() / allowed_.array().max(1e-300)).maxCoeff();
  };
  if (error() < 0.1) return error();
  // Behind a great stiffness, the rounding of u shows in the force.
  for (const double shift : {1e-13, -2e-13}) {
    sample_.u.array() *= 1 + shift * weights_.array();
    force_of(direct_history_, noisy_force_);
    allowed_ += (noisy_force_ - force_).cwiseAbs();
  }
  return error();
}

void ErrorEstimator::archive(const Archive& archive) {
  archive.vector("peak_forces", peak_forces_);
}

}  // namespace suci
