#include "core/judges/controller.hpp"

#include <algorithm>
#include <cmath>

namespace suci {
namespace {

// Hairer, Norsett and Wanner I, section II.4: a safety factor of 0.83 on a step of order 5, and a
// growth of 2 to 5.
constexpr double target_error = 0.4;
constexpr double largest_growth = 4;
// A new step size costs a factorization. RADAU5 keeps it from 1 to 1.2.
constexpr double worthwhile_growth = 1.25;
constexpr double worthwhile_cut = 0.9;
constexpr double largest_cut = 0.5;
constexpr double least_error = 1e-10;  // Keeps its powers finite.
// Gustafsson's PI control (1991), in units of the exponent that the order gives.
constexpr double error_gain = 0.6;
constexpr double trend_gain = 0.2;
// Shares of a step that has failed. The last is ARKODE's too.
constexpr double mildest_retry = 0.85;
constexpr double harshest_retry = 0.1;
constexpr double retry_after_newton = 0.25;
// Of the span.
constexpr double shortest_first_step = 1e-12;
constexpr double longest_first_step = 1e-4;

}  // namespace

double StepController::accept(double dt, double error) {
  error = std::max(error, least_error);
  const double exponent = 1.0 / (embedded_order + 1);
  const double gap = std::log(target_error / error);
  double factor = std::exp(
      exponent *
      (last_error > 0 ? error_gain * gap + trend_gain * std::log(last_error / error) : gap));
  factor = std::clamp(factor, largest_cut, after_rejection ? 1 : largest_growth);
  last_error = error;
  after_rejection = false;
  return factor > worthwhile_cut && factor < worthwhile_growth ? dt : dt * factor;
}

double StepController::reject(double dt, double error) {
  after_rejection = true;
  const double factor = std::pow(target_error / error, 1.0 / (embedded_order + 1));
  return dt * (factor > harshest_retry ? std::min(factor, mildest_retry) : harshest_retry);
}

double StepController::retreat(double dt) {
  after_rejection = true;
  return dt * retry_after_newton;
}

double first_step(double u_size, double v_size, double a_size, int embedded_order, double span) {
  // A harmonic motion of this amplitude and frequency would have an error near the tolerance.
  const double amplitude = std::max({u_size, a_size > 0 ? v_size * v_size / a_size : 0, 1.0});
  const double frequency = std::max(v_size / amplitude, std::sqrt(a_size / amplitude));
  const double dt = std::pow(amplitude, -1.0 / (embedded_order + 1)) / frequency;
  // A model at rest shows nothing of the load to come, so start well below the span.
  return std::clamp(dt / 2, shortest_first_step * span, longest_first_step * span);
}

}  // namespace suci
