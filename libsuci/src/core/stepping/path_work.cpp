#include "core/stepping/path_work.hpp"

namespace suci {
namespace {

constexpr double work_tolerance = 1e-8;  // Of the energy.
constexpr int most_splits = 200;

}  // namespace

double PathWork::power(const DenseOutput& motion, double t) {
  Vector& force = context_.scratch;
  motion.at(t, probe_);
  force.setZero();
  system_.forces().add_force(context_.laws.at(t), probe_.v.data(), probe_.u.data(), force.data());
  return probe_.v.dot(force);
}

double PathWork::until(const DenseOutput& motion, double t, double energy) {
  size_ = energy;
  splits_left_ = most_splits;
  return integrate(motion, motion.from(), power(motion, motion.from()), t, power(motion, t));
}

// Lobatto's rule of four points, and Kronrod's extension of it to seven (Gander and Gautschi,
// 2000).
double PathWork::integrate(const DenseOutput& motion, double from, double first, double to,
                           double last) {
  const double half = (to - from) / 2;
  const double middle = from + half;
  const auto pair = [&](double x) {
    return power(motion, middle - x * half) + power(motion, middle + x * half);
  };
  const double inner = pair(std::sqrt(0.2));
  const double central = power(motion, middle);
  const double coarse = half * (first + last + 5 * inner) / 6;
  const double fine =
      half * (77 * (first + last) + 432 * pair(std::sqrt(2.0 / 3)) + 625 * inner + 672 * central) /
      1470;
  if (size_ == 0) size_ = std::abs(fine);
  if (!(std::abs(fine - coarse) > work_tolerance * size_) || splits_left_-- <= 0) return fine;
  const double early = integrate(motion, from, first, middle, central);
  return early + integrate(motion, middle, central, to, last);
}

}  // namespace suci
