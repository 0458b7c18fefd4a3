#pragma once

#include <array>
#include <cmath>
#include <limits>

namespace suci {

/// Times that differ by less than this count as the same, in a step of dt.
inline double time_tolerance(double t, double dt) {
  return 1e-10 * std::abs(dt) + 16 * std::numeric_limits<double>::epsilon() * std::abs(t);
}

/// Far enough from a breakpoint that `t < 1` and `t <= 1` agree, also if the time was rounded.
inline double breakpoint_margin(double t, double dt) {
  return 8 * std::numeric_limits<double>::epsilon() * std::fmax(std::abs(t), dt);
}

/// A polynomial through samples at Chebyshev points, all strictly inside an interval. It continues
/// a load beyond the end of its piece, where the load itself jumps, kinks or is undefined.
class Continuation {
 public:
  static constexpr int highest_degree = 6;
  using Values = std::array<double, highest_degree + 1>;

  Continuation() = default;
  Continuation(double from, double to, int degree);

  int samples() const { return samples_; }
  double sample_time(int i) const { return from_ + span_ * nodes_[i]; }
  /// The weights of the samples in the value at t, or in its first or second derivative.
  Values weights(double t, int derivative = 0) const;

 private:
  double from_ = 0;
  double span_ = 1;
  int samples_ = 0;
  Values nodes_{};
};

/// How far a function strays from the polynomial through a few of its values.
struct Misfit {
  double distance;
  double variation;  ///< Of the function itself.
  double size;

  bool is_within(double share) const { return distance <= share * variation + 1e-10 * size; }
};

/// At `probes` + 1 even places from one end of an interval to the other.
template <typename Function>
Misfit polynomial_misfit(const Function& function, double from, double to, int probes) {
  const Continuation fit(from, to, Continuation::highest_degree);
  Continuation::Values samples{};
  for (int i = 0; i < fit.samples(); ++i) samples[i] = function(fit.sample_time(i));
  double misfit = 0;
  double variation = 0;
  for (int probe = 0; probe <= probes; ++probe) {
    const double t = from + (to - from) * probe / probes;
    const auto weights = fit.weights(t);
    double rise = function(t) - samples[0];
    variation = std::fmax(variation, std::abs(rise));
    for (int i = 1; i < fit.samples(); ++i) rise -= weights[i] * (samples[i] - samples[0]);
    misfit = std::fmax(misfit, std::abs(rise));
  }
  return {misfit, variation, std::abs(samples[0])};
}

}  // namespace suci
