#pragma once

#include <complex>
#include <optional>

#include "method/catalog.hpp"

namespace suci {

/// What a method does to the free oscillator u'' + 2 zeta omega u' + omega^2 u = 0.
struct Response {
  double spectral_radius = 0;
  // These two are NaN above omega dt = pi, where a step no longer samples the oscillation.
  double amplitude_decay = 0;  ///< The share lost in one period, beyond the physical damping's.
  double period_error = 0;     ///< Relative; positive if the period comes out too long.
};

class Spectrum {
 public:
  /// `damping` is zeta, at least 0 and below 1.
  Spectrum(const Method& method, double damping);

  Response at(double omega_dt) const;
  /// The largest omega dt, up to pi, below which both errors stay within their limits.
  double largest_step(double period_error, double amplitude_decay) const;

 private:
  std::complex<double> runge_kutta_root(double omega_dt) const;
  std::complex<double> alpha_root(double omega_dt, double& radius) const;

  double damping_;
  std::optional<AlphaParameters> alpha_;
  Tableau tableau_;
};

}  // namespace suci
