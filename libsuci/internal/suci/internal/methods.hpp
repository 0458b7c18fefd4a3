#pragma once

#include <complex>
#include <optional>
#include <string>

#include "suci/method.hpp"

namespace suci {

/// Newmark, HHT and generalized-alpha, in Chung and Hulbert's notation.
struct AlphaParameters {
  double alpha_m = 0;
  double alpha_f = 0;
  double beta = 0;
  double gamma = 0;
  int order = 2;
};

/// The parameters, if the method belongs to the Newmark family.
std::optional<AlphaParameters> alpha_parameters(const Method& method);

/// TR-CS: one trapezoidal step of `length` times dt gives Y, and the step adds 2 Re(weight (Y -
/// y)).
struct ComplexStep {
  std::complex<double> length;
  std::complex<double> weight;
};

std::optional<ComplexStep> complex_step(const Method& method);

inline bool is_reconstruction(const Method& method) {
  return method.name == "eg3" || method.name.rfind("dsuci", 0) == 0;
}
/// The coefficients of DSUCIn and EG3. Their b is not the last row of A.
std::optional<Tableau> reconstruction(const Method& method);

inline bool is_explicit(const Method& method) { return method.name == "central-difference"; }
bool has_tableau(const Method& method);
/// Throws InputError for an unknown name, or parameters that do not suit it.
void check_method(const Method& method);

/// The method's rho, or its default. Methods without a dial give 1.
double effective_rho(const Method& method);

/// Whether the method has nodes of the kind `joints`.
bool has_joint_nodes(const Method& method);

/// suci1..suci6 from the arguments that the C interfaces and plugins take. Null nodes are tuned.
Tableau suci_tableau(int stages, double rho, const char* nodes);

/// For example "suci5, rho 0, tuned nodes".
std::string describe(const Method& method);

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
  std::optional<ComplexStep> complex_;
  Tableau tableau_;
};

/// The estimate for a unit oscillation, at the step whose true error is `error`. The two differ,
/// since the estimate is of lower order and has a scale of its own. `filtered` divides by
/// 1 + (omega h)^2.
double estimate_at_error(const Tableau& tableau, double error, bool filtered);

}  // namespace suci
