#include "core/judges/controller.hpp"

#include <algorithm>
#include <cmath>

namespace suci {
namespace {

constexpr double target_error = 0.4;
constexpr double largest_growth = 4;
constexpr double worthwhile_growth = 1.25;
constexpr double worthwhile_cut = 0.9;

}  // namespace

double StepController::accept(double dt, double error) {
  error = std::max(error, 1e-10);
  const double exponent = 1.0 / (embedded_order + 1);
  double factor = std::pow(target_error / error, exponent);
  if (last_error > 0) {
    factor = std::pow(factor, 0.6) * std::pow(last_error / error, 0.2 * exponent);
  }
  factor = std::clamp(factor, 0.5, after_rejection ? 1 : largest_growth);
  last_error = error;
  after_rejection = false;
  return factor > worthwhile_cut && factor < worthwhile_growth ? dt : dt * factor;
}

double StepController::reject(double dt, double error) {
  // A second rejection suggests a kink, where the error falls more slowly than the order says.
  const double mildest = after_rejection ? 0.5 : 0.85;
  after_rejection = true;
  const double factor = std::pow(target_error / error, 1.0 / (embedded_order + 1));
  return dt * (factor > 0.1 ? std::min(factor, mildest) : 0.1);
}

double StepController::retreat(double dt) {
  after_rejection = true;
  return dt / 4;
}

double first_step(double u_size, double v_size, double a_size, int embedded_order, double span) {
  // A harmonic motion of this amplitude and frequency would have an error near the tolerance.
  const double amplitude = std::max({u_size, a_size > 0 ? v_size * v_size / a_size : 0, 1.0});
  const double frequency = std::max(v_size / amplitude, std::sqrt(a_size / amplitude));
  const double dt = std::pow(amplitude, -1.0 / (embedded_order + 1)) / frequency;
  // A model at rest shows nothing of the load to come, so start well below the span.
  return std::clamp(dt / 2, 1e-12 * span, 1e-4 * span);
}

}  // namespace suci
