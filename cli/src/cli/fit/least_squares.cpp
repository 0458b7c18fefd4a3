#include "cli/fit/least_squares.hpp"

#include <Eigen/SVD>
#include <unsupported/Eigen/NonLinearOptimization>

namespace suci::cli {
namespace {

constexpr int most_trials = 300;
constexpr double least_gain = 1e-8;  // Of the sum of squares. A run's own error is larger.
constexpr double inside_bound =
    1e-4;  // Of a parameter's size. On its bound, it would have no slope.
// Singular values of the Jacobian with unit columns, as shares of the largest. The first is a
// correlation of 0.9998, and the second the derivatives' own noise.
constexpr double confounding = 1e-2;
constexpr double least_singular_value = 1e-4;

// MINUIT's change of variable (James and Roos, 1975), which keeps a parameter within its bounds.
struct Bounded {
  double lower, upper, size;

  double value(double x) const {
    if (std::isfinite(upper - lower)) return lower + (upper - lower) * (1 + std::sin(x)) / 2;
    const double rise = size * (std::hypot(x, 1) - 1);
    return std::isfinite(lower) ? lower + rise : (std::isfinite(upper) ? upper - rise : size * x);
  }
  double slope(double x) const {
    if (std::isfinite(upper - lower)) return (upper - lower) * std::cos(x) / 2;
    return size * (std::isfinite(lower) ? x / std::hypot(x, 1)
                                        : (std::isfinite(upper) ? -x / std::hypot(x, 1) : 1));
  }
  double variable(double given) const {
    if (std::isfinite(upper - lower))
      return std::asin(std::clamp(2 * (given - lower) / (upper - lower) - 1, inside_bound - 1,
                                  1 - inside_bound));
    if (!std::isfinite(lower) && !std::isfinite(upper)) return given / size;
    const double rise = 1 + std::max(std::min(given - lower, upper - given) / size, inside_bound);
    return std::sqrt(rise * rise - 1);
  }
};

struct Functor {
  const LeastSquares& problem;
  std::vector<Bounded> bounds;
  Index count;

  Index values() const { return count; }
  Vector parameters(const Vector& x) const {
    return Vector::NullaryExpr(x.size(), [&](Index k) { return bounds[k].value(x[k]); });
  }
  int operator()(const Vector& x, Eigen::VectorXd& residuals) const {
    residuals = problem.residuals(parameters(x)).value_or(Vector::Constant(count, 1e100));
    return 0;
  }
  int df(const Vector& x, Eigen::MatrixXd& jacobian) const {
    jacobian = problem.jacobian();
    for (Index k = 0; k < x.size(); ++k) jacobian.col(k) *= bounds[k].slope(x[k]);
    return 0;
  }
};

}  // namespace

bool minimize(const LeastSquares& problem, Vector& parameters, Index residuals) {
  Functor functor{problem, {}, residuals};
  Eigen::VectorXd x(parameters.size());
  for (Index k = 0; k < x.size(); ++k) {
    functor.bounds.push_back(
        {problem.lower[k], problem.upper[k], parameters[k] != 0 ? std::abs(parameters[k]) : 1});
    x[k] = functor.bounds[k].variable(parameters[k]);
  }
  Eigen::LevenbergMarquardt<Functor> solver(functor);
  solver.parameters.maxfev = most_trials;
  solver.parameters.ftol = solver.parameters.xtol = least_gain;
  solver.parameters.factor = 0.3;  // The first step may change the parameters by about this share.
  const auto status = solver.minimize(x);
  parameters = functor.parameters(x);
  return status != Eigen::LevenbergMarquardtSpace::TooManyFunctionEvaluation;
}

// The covariance is s^2 (J'J)^-1, with s^2 from the residuals.
Uncertainty uncertainty_of(const Eigen::MatrixXd& jacobian, const Vector& residuals) {
  const Vector sizes = jacobian.colwise().norm().cwiseMax(1e-300);
  const Eigen::MatrixXd unit = jacobian * sizes.cwiseInverse().asDiagonal();
  const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> squares(
      unit.transpose() * unit, Eigen::ComputeFullV);
  const double scatter =
      residuals.squaredNorm() / static_cast<double>(jacobian.rows() - jacobian.cols());
  const Eigen::ArrayXd values = squares.singularValues().array().sqrt();
  Uncertainty result{Vector(jacobian.cols()), {}};
  for (Index k = 0; k < jacobian.cols(); ++k) {
    const Eigen::ArrayXd shares = squares.matrixV().row(k).transpose().array().abs();
    const auto is_in = [&](double least) {
      return (shares > 0.2 && values <= least * values[0]).any();
    };
    const double spread = (shares / values.max(least_singular_value * values[0])).matrix().norm();
    result.standard_errors[k] =
        is_in(least_singular_value) ? NAN : std::sqrt(scatter) * spread / sizes[k];
    if (is_in(confounding)) result.confounded.push_back(k);
  }
  return result;
}

}  // namespace suci::cli
