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
      force_(system.size()) {}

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
  constexpr double missed_input = 100;  // Enough to cut the step to a third or less.
  return error <= 1 && survey_.finds_missed_input(motion, error) ? missed_input : error;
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

// Stages start from the committed history, so they miss a reversal within the step, and yielding
// may show no error at all. Compare with the history along the path, most closely near its end.
double ErrorEstimator::history_error(const DenseOutput& motion, double until) {
  ForceSet& forces = system_.forces();
  path_history_ = system_.history();
  for (const double left :
       {15. / 16, 0.75, 0.5, 0.25, 0x1p-4, 0x1p-6, 0x1p-8, 0x1p-10, 0x1p-12, 0.}) {
    motion.at(until - left * (until - motion.from()), sample_);
    forces.setting().t = sample_.t;
    forces.next_history(sample_.v.data(), sample_.u.data(), path_history_, next_history_);
    path_history_.swap(next_history_);
  }
  forces.next_history(sample_.v.data(), sample_.u.data(), system_.history(), direct_history_);
  const auto size = direct_history_.array().abs().max(system_.history().array().abs());
  return ((path_history_ - direct_history_).array().abs() /
          (tolerance_.absolute() + tolerance_.relative() * size))
      .maxCoeff();
}

}  // namespace suci
