#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <vector>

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
  /// Newton's form of the polynomial, which is cheaper where it is evaluated at many times.
  Values divided_differences(Values samples) const;
  /// Its value at t, less the first sample.
  double rise(const Values& differences, double t) const;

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

  /// Near underflow, the tail of a pulse is a staircase.
  bool is_within(double share) const {
    return distance <= share * variation + 1e-10 * size + 1e-200;
  }
};

/// At the times `time_of(0)` to `time_of(count - 1)`.
template <typename Function, typename Times>
Misfit polynomial_misfit(const Function& function, double from, double to, int count,
                         const Times& time_of) {
  const Continuation fit(from, to, Continuation::highest_degree);
  Continuation::Values samples{};
  for (int i = 0; i < fit.samples(); ++i) samples[i] = function(fit.sample_time(i));
  const Continuation::Values differences = fit.divided_differences(samples);
  double misfit = 0;
  double variation = 0;
  for (int probe = 0; probe < count; ++probe) {
    const double t = time_of(probe);
    const double rise = function(t) - samples[0];
    variation = std::fmax(variation, std::abs(rise));
    misfit = std::fmax(misfit, std::abs(rise - fit.rise(differences, t)));
  }
  for (const double sample : samples)
    variation = std::fmax(variation, std::abs(sample - samples[0]));
  return {misfit, variation, std::abs(samples[0])};
}

/// At `probes` + 1 even places from one end of an interval to the other.
template <typename Function>
Misfit polynomial_misfit(const Function& function, double from, double to, int probes) {
  return polynomial_misfit(function, from, to, probes + 1,
                           [&](int probe) { return from + (to - from) * probe / probes; });
}

template <typename Function>
Misfit polynomial_misfit(const Function& function, double from, double to,
                         const std::vector<double>& times) {
  return polynomial_misfit(function, from, to, static_cast<int>(times.size()),
                           [&](int probe) { return times[probe]; });
}

}  // namespace suci
