#include <Eigen/Eigenvalues>

#include "suci/internal/methods.hpp"
#include "suci/internal/text.hpp"

namespace suci {

Spectrum::Spectrum(const Method& method, double damping)
    : damping_(damping), alpha_(alpha_parameters(method)), complex_(complex_step(method)) {
  require(damping >= 0 && damping < 1, "damping = ", damping,
          ": the ratio must be at least 0 and below 1");
  if (has_tableau(method)) tableau_ = make_tableau(method);
  if (is_reconstruction(method)) tableau_ = *reconstruction(method);
}

std::complex<double> Spectrum::runge_kutta_root(double omega_dt) const {
  using Complex = std::complex<long double>;
  const Complex z =
      Complex(-damping_, std::sqrt(1 - damping_ * damping_)) * static_cast<long double>(omega_dt);
  if (complex_) {
    const auto gain = [&](Complex weight, Complex length) {
      return weight * length * z / (1.0L - length * z / 2.0L);
    };
    return std::complex<double>(1.0L + gain(complex_->weight, complex_->length) +
                                gain(std::conj(complex_->weight), std::conj(complex_->length)));
  }
  std::vector<Complex> stages;
  for (const auto& row : tableau_.A) {
    Complex known;
    for (std::size_t j = 0; j < stages.size(); ++j)
      known += static_cast<long double>(row[j]) * stages[j];
    stages.push_back((1.0L + z * known) /
                     (1.0L - z * static_cast<long double>(row[stages.size()])));
  }
  if (tableau_.b == tableau_.A.back()) return std::complex<double>(stages.back());
  Complex end = 1;
  for (std::size_t j = 0; j < stages.size(); ++j)
    end += z * static_cast<long double>(tableau_.b[j]) * stages[j];
  return std::complex<double>(end);
}

// The eigenvalues of the step on (u, dt v, dt^2 w), written as next * x1 = now * x0.
std::complex<double> Spectrum::alpha_root(double omega_dt, double& radius) const {
  const AlphaParameters& p = *alpha_;
  const double k = omega_dt * omega_dt;
  const double c = 2 * damping_ * omega_dt;
  Eigen::Matrix3d next;
  Eigen::Matrix3d now;
  next << 1, 0, -p.beta, 0, 1, -p.gamma, (1 - p.alpha_f) * k, (1 - p.alpha_f) * c, 1 - p.alpha_m;
  now << 1, 1, 0.5 - p.beta, 0, 1, 1 - p.gamma, -p.alpha_f * k, -p.alpha_f * c, -p.alpha_m;
  const Eigen::Vector3cd roots = (next.inverse() * now).eval().eigenvalues();
  radius = roots.cwiseAbs().maxCoeff();
  Eigen::Index principal = 0;
  roots.imag().maxCoeff(&principal);
  return roots[principal];
}

Response Spectrum::at(double omega_dt) const {
  require_positive("omega dt", omega_dt);
  Response response{0, NAN, NAN};
  const auto root =
      alpha_ ? alpha_root(omega_dt, response.spectral_radius) : runge_kutta_root(omega_dt);
  if (!alpha_) response.spectral_radius = std::abs(root);
  if (omega_dt > M_PI) return response;
  const double exact_angle = omega_dt * std::sqrt(1 - damping_ * damping_);
  const double angle = exact_angle + std::remainder(std::arg(root) - exact_angle, 2 * M_PI);
  response.period_error = exact_angle / angle - 1;
  response.amplitude_decay =
      -std::expm1(2 * M_PI / exact_angle * (std::log(std::abs(root)) + damping_ * omega_dt));
  return response;
}

double Spectrum::largest_step(double period_error, double amplitude_decay) const {
  const auto is_within = [&](double omega_dt) {
    const Response response = at(omega_dt);
    return std::abs(response.period_error) <= period_error &&
           std::abs(response.amplitude_decay) <= amplitude_decay;
  };
  // Upwards, since an error can pass through zero further on. Below the start, rounding would
  // decide.
  double good = 1e-3;
  while (good > 1e-9 && !is_within(good)) good /= 2;
  require(good > 1e-9, "these limits are too tight for this method in double precision");
  for (double stride = 0.02; stride > 1e-7; stride /= 10) {
    while (good < M_PI && is_within(std::min(good * (1 + stride), M_PI)))
      good = std::min(good * (1 + stride), M_PI);
  }
  return good;
}

}  // namespace suci
