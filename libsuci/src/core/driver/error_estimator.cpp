#include "core/driver/error_estimator.hpp"

#include "core/driver/controller.hpp"
#include "core/scheme/dense_output.hpp"

namespace suci {

ErrorEstimator::ErrorEstimator(System& system, const Options& options)
    : system_(system),
      rtol_(options.rtol.value_or(1e-6)),
      atol_(options.atol.value_or(rtol_ / 1000)),
      span_(options.t_end),
      in_u_(system.size()),
      in_v_(system.size()),
      force_(system.size()) {}

double ErrorEstimator::first_step(const State& start, int embedded_order) {
  tolerance_ = atol_ + rtol_ * start.u.array().abs();
  const auto size = [&](const Vector& x) {
    return (x.array().abs() / tolerance_.array()).maxCoeff();
  };
  return suci::first_step(size(start.u), size(start.v), size(start.a), embedded_order, span_);
}

double ErrorEstimator::estimate(Stepper& stepper, const State& start, const State& end) {
  stepper.estimate_error(in_u_, in_v_);
  tolerance_ = atol_ + rtol_ * start.u.array().abs().max(end.u.array().abs());
  const double time = persistence(end);
  const double error = ((in_u_.array().abs().max(time * in_v_.array().abs())) / tolerance_.array())
                           .maxCoeff(&worst_dof_);
  return system_.history().size() == 0 ? error : std::max(error, history_error(start, end));
}

// An error in v becomes one in u over the time 1 / omega, where omega is the frequency of the
// error's own shape. So a stiff mode counts by its displacement, however fast it moves.
double ErrorEstimator::persistence(const State& end) {
  const double size = (in_v_.array().abs() / tolerance_.array()).maxCoeff();
  if (!(size > 0)) return 0;
  shifted_ = end.u + in_v_ / size;
  force_.setZero();
  system_.add_internal_force(end.v.data(), end.u.data(), force_.data());
  force_ = -force_;
  system_.add_internal_force(end.v.data(), shifted_.data(), force_.data());
  const double stiffness = std::abs(in_v_.dot(force_)) * size;
  const double mass = system_.mass_diagonal().dot(in_v_.cwiseAbs2());
  return stiffness * span_ * span_ > mass ? std::sqrt(mass / stiffness) : span_;
}

// Stages start from the committed history, so they miss a reversal within the step, and yielding
// may show no error at all. Compare with the history along the path, most closely near its end.
double ErrorEstimator::history_error(const State& start, const State& end) {
  ForceSet& forces = system_.forces();
  forces.next_history(end.v.data(), end.u.data(), system_.history(), direct_history_);
  path_history_ = system_.history();
  for (const double left :
       {15. / 16, 0.75, 0.5, 0.25, 0x1p-4, 0x1p-6, 0x1p-8, 0x1p-10, 0x1p-12, 0.}) {
    interpolate(start, end, end.t - left * (end.t - start.t), sample_);
    forces.next_history(sample_.v.data(), sample_.u.data(), path_history_, next_history_);
    path_history_.swap(next_history_);
  }
  const auto size = direct_history_.array().abs().max(system_.history().array().abs());
  return ((path_history_ - direct_history_).array().abs() / (atol_ + rtol_ * size)).maxCoeff();
}

}  // namespace suci
