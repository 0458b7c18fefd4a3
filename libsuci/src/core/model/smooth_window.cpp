#include "core/model/smooth_window.hpp"

#include "core/model/richardson.hpp"
#include "suci/internal/continuation.hpp"

namespace suci {
namespace {

constexpr double window_ratio = 5;
constexpr int window_levels = 8;  // Any narrower, and rounding could pass for a flat stretch.
// Centred differences are the more accurate, so they may be this many levels narrower.
constexpr int centred_lead = 2;
constexpr double smooth_misfit = 1e-9;  // Of a row's change in the window.
constexpr double near_shift = 1e-3;     // Of the longest.

Eigen::MatrixXd samples_of(const SmoothWindow::Curve& f, const Continuation& fit) {
  Eigen::MatrixXd samples;
  for (int i = 0; i < fit.samples(); ++i) {
    const Vector value = f(fit.sample_time(i));
    samples.conservativeResize(value.size(), i + 1);
    samples.col(i) = value;
  }
  return samples;
}

// From the changes, so that a large constant costs no digits.
Vector combine(const Eigen::MatrixXd& samples, const Continuation::Values& weights) {
  return (samples.colwise() - samples.col(0)) * ConstVectorView(weights.data(), samples.cols());
}

// Whether the polynomial through some values between the ends also meets f at both.
bool is_polynomial(const SmoothWindow::Curve& f, double from, double to, const Vector& rounding) {
  const Continuation fit(from, to, Continuation::highest_degree);
  const Eigen::MatrixXd samples = samples_of(f, fit);
  const Vector allowed =
      rounding + smooth_misfit * (samples.rowwise().maxCoeff() - samples.rowwise().minCoeff());
  const auto meets = [&](double end) {
    const Vector misfit = f(end) - samples.col(0) - combine(samples, fit.weights(end));
    return (misfit.array().abs() <= allowed.array()).all();
  };
  return meets(from) && meets(to);
}

}  // namespace

SmoothWindow SmoothWindow::find(const Curve& f, double longest,
                                const std::function<Vector()>& rounding) {
  const Vector here = f(0);
  if (f(longest) == here && f(near_shift * longest) == here) return {};
  const Vector noise = rounding();
  const auto reach_at = [&](int level) { return longest * std::pow(window_ratio, -level); };
  for (int level = 0; level < window_levels; ++level) {
    const double half = std::abs(reach_at(level));
    if (is_polynomial(f, -half, half, noise)) return {Kind::centred, half};
    if (level < centred_lead) continue;
    for (const double side : {1, -1}) {
      const double reach = side * reach_at(level - centred_lead);
      if (is_polynomial(f, 0, reach, noise)) return {Kind::one_sided, reach};
    }
  }
  return {Kind::centred, std::abs(longest)};  // It is noisy, which only long shifts can bear.
}

Vector SmoothWindow::derivative(const Curve& f, int order, double longest) const {
  if (kind == Kind::centred) return suci::derivative(f, order, std::min(reach, longest));
  const Continuation fit(0, std::clamp(reach, -longest, longest), Continuation::highest_degree);
  return combine(samples_of(f, fit), fit.weights(0, order));
}

Vector SmoothWindow::derivative_along_motion(const std::function<Vector(double, double)>& f,
                                             int order, double pace, double longest) const {
  if (kind == Kind::centred)
    return suci::derivative([&](double h) { return f(h, pace * h); }, order,
                            std::min(longest, reach / pace));
  Vector sum = suci::derivative([&](double h) { return f(h, 0); }, order, longest);
  const auto rest = [&](double h) -> Vector { return f(h / pace, h) - f(h / pace, 0); };
  if (kind == Kind::one_sided) sum += std::pow(pace, order) * derivative(rest, order, longest);
  return sum;
}

}  // namespace suci
