// The bundled models, written out by hand as a user of a C solver would.
#include <algorithm>
#include <array>
#include <stdexcept>

#include "problem.hpp"

namespace peers {
namespace {

using std::cos;
using std::sin;
using std::sqrt;

constexpr double gravity = 9.81;

// Each node but the hub's has x, y, its angle and their rates.
namespace beam {

constexpr int elements = 40;
constexpr double length = 10.0 / elements;

double hub_angle(double t) {
  constexpr double time = 15 / (2 * M_PI);
  return t > 15 ? 6 * t - 45 : 0.4 * (t * t / 2 + time * time * (cos(t / time) - 1));
}

template <typename Number>
void rates(double t, const Number* y, Number* f) {
  constexpr double shear_stiffness = 1 / (length / 1e7 + length * length * length / (12 * 1.4e4));
  const std::array<Number, 3> hub{0, 0, hub_angle(t)};
  for (int k = 0; k < elements; ++k, y += 6, f += 6) {
    const Number* before = k > 0 ? y - 6 : hub.data();
    const Number angle = (before[2] + y[2]) / 2, c = cos(angle), s = sin(angle);
    const Number dx = y[0] - before[0], dy = y[1] - before[1];
    const Number along = c * dx + s * dy, across = c * dy - s * dx;
    const Number pull = 2.8e7 / length * (along - length), shear = shear_stiffness * across;
    const Number bending = 1.4e4 / length * (y[2] - before[2]),
                 turning = (pull * across - shear * along) / 2;
    const std::array<Number, 3> force{pull * c - shear * s, pull * s + shear * c, bending};
    for (int axis = 0; axis < 3; ++axis) {
      const double inverse_mass = 1 / (length * (axis < 2 ? 1.2 : 6e-4));
      const Number shared = axis == 2 ? turning : Number(0);
      f[axis] = y[3 + axis];
      f[3 + axis] = -(force[axis] + shared) * (k + 1 == elements ? 2 * inverse_mass : inverse_mass);
      if (k > 0) f[axis - 3] += (force[axis] - shared) * inverse_mass;
    }
  }
}

Problem make() {
  constexpr std::size_t size = std::size_t{6} * elements;
  Problem problem{std::vector<double>(size),
                  std::vector<double>(size, 1),
                  11,
                  20,
                  20,
                  rates,
                  rates,
                  [](const double* y) {
                    return std::vector{y[size - 6], y[size - 5]};
                  }};
  for (std::size_t k = 0; k < elements; ++k)
    problem.start[6 * k] = length * static_cast<double>(k + 1);
  return problem;
}

}  // namespace beam

// In its four minimal coordinates, which is the best case for a peer: the shaft's angle, each arm's
// angle below the level, and the slider's height.
namespace flyball {

template <typename Number>
void rates(double /*t*/, const Number* y, Number* f) {
  constexpr double axial = 0.3 * 1e-4 / 6, across = 0.3 * (1 + 1e-4) / 12;
  Number inertia = axial + 0.005, inertia_rate = 0, lift = -3 * gravity;
  for (int arm = 1; arm <= 2; ++arm) {
    const Number c = cos(y[arm]), s = sin(y[arm]), middle = 0.05 + c / 2, tip = 0.05 + c;
    const Number slope = -2 * s * ((across - axial) * c + 0.15 * middle + 5 * tip);
    inertia += across * c * c + axial * s * s + 0.3 * middle * middle + 5 * tip * tip;
    inertia_rate += slope * y[4 + arm];
    const Number rise = 1 - s / 2 - y[3], spring = sqrt(c * c / 4 + rise * rise);
    const Number by_angle = -c * (s / 4 + rise / 2) / spring, by_height = -rise / spring;
    const Number tension = 8e5 * (spring - 0.5) + 4e4 * (by_angle * y[4 + arm] + by_height * y[7]);
    f[4 + arm] =
        (slope * y[4] * y[4] / 2 + 5.15 * gravity * c - tension * by_angle) / (across + 5.075);
    lift -= tension * by_height;
  }
  std::copy_n(y + 4, 4, f);
  f[4] = -inertia_rate * y[4] / inertia;
  f[7] = lift / 3;
}

Problem make() {
  return {{0, M_PI / 6, M_PI / 6, 0.5, 2 * M_PI, 0, 0, 0},
          std::vector<double>(8, 1),
          7,
          10,
          10,
          rates,
          rates,
          [](const double* y) { return std::vector{y[3]}; }};
}

}  // namespace flyball

// In absolute coordinates, loop by loop. A bar has x, y, its angle and their rates; a pin has two
// multipliers for its force, and two for the stabilisation.
namespace four_bars {

constexpr int loops = 40;
constexpr int stride =
    24;  // An upright, its pin to the ground, a level bar's two pins, and that bar.
constexpr int size = stride * loops + 10;

template <typename Number>
void rates(double /*t*/, const Number* y, Number* f) {
  struct Bar {
    int at;
    Number x, y;  // From its centre to its far end.
  };
  const auto start_bar = [&](int at) {
    std::copy_n(y + at + 3, 3, f + at);
    f[at + 3] = f[at + 5] = 0;
    f[at + 4] = -gravity;
    return Bar{at, cos(y[at + 2]) / 2, sin(y[at + 2]) / 2};
  };
  const auto attach = [&](int pin, const Bar& bar, double end, double sign) {
    const std::array<Number, 2> arm{end * bar.x, end * bar.y}, turn{-arm[1], arm[0]};
    for (int axis = 0; axis < 2; ++axis) {
      f[pin + axis] += sign * (y[bar.at + 3 + axis] + turn[axis] * y[bar.at + 5]);
      f[pin + 2 + axis] += sign * (y[bar.at + axis] + arm[axis]);
      f[bar.at + 3 + axis] -= sign * y[pin + axis];
      f[bar.at + 5] -= 12 * sign * turn[axis] * y[pin + axis];
      f[bar.at + axis] -= sign * y[pin + 2 + axis];
      f[bar.at + 2] -= sign * turn[axis] * y[pin + 2 + axis];
    }
  };
  std::fill_n(f, size, 0);
  Bar level{};
  for (int loop = 0, at = 0; loop <= loops; ++loop, at += stride) {
    const Bar upright = start_bar(at);
    f[at + 8] = -loop;
    attach(at + 6, upright, -1, 1);
    if (loop > 0) {
      attach(at - 4, upright, 1, 1);
      attach(at - 4, level, 1, -1);
    }
    if (loop == loops) break;
    level = start_bar(at + 14);
    attach(at + 10, upright, 1, 1);
    attach(at + 10, level, -1, -1);
  }
}

Problem make() {
  Problem problem{std::vector<double>(size),
                  std::vector<double>(size),
                  13,
                  10,
                  10,
                  rates,
                  rates,
                  [](const double* y) {
                    return std::vector{cos(y[2]), sin(y[2])};
                  }};
  const auto place = [&](int at, const std::array<double, 6>& values) {
    std::copy(values.begin(), values.end(), problem.start.begin() + at);
    std::fill_n(problem.diagonal.begin() + at, 6, 1);
  };
  for (int loop = 0; loop <= loops; ++loop) {
    place(stride * loop, {1.0 * loop, 0.5, M_PI / 2, 0.5, 0, -1});
    if (loop < loops) place(stride * loop + 14, {loop + 0.5, 1, 0, 1, 0, 0});
  }
  return problem;
}

}  // namespace four_bars

// Seven angles, their rates, and twice six multipliers. The data are those of
// models/andrews_squeezer.lua.
namespace squeezer {

constexpr double m1 = 0.04325, m2 = 0.00365, m3 = 0.02373, m4 = 0.00706, m5 = 0.07050, m6 = 0.00706,
                 m7 = 0.05498;
constexpr double I1 = 2.194e-6, I2 = 4.410e-7, I3 = 5.255e-6, I4 = 5.667e-7, I5 = 1.169e-5,
                 I6 = 5.667e-7, I7 = 1.912e-5;
constexpr double xa = -0.06934, ya = -0.00227, xb = -0.03635, yb = 0.03273, xc = 0.014, yc = 0.072;
constexpr double d = 0.028, da = 0.0115, e = 0.02, rr = 0.007, ra = 0.00092, ss = 0.035,
                 sa = 0.01874, sb = 0.01043;
constexpr double sc = 0.018, sd = 0.02, ta = 0.02308, tb = 0.00916, uu = 0.04, ua = 0.01228,
                 ub = 0.00449;
constexpr double zf = 0.02, zt = 0.04, p = e - 0.01421, r = zf - 0.01421;

template <typename Number>
void rates(double /*t*/, const Number* q, Number* f) {
  const Number* v = q + 7;
  Number* force = f + 7;
  std::copy_n(v, 7, f);
  std::fill_n(force, 19, 0);
  // A link from each of the loops `first` to `last`, turned by one angle or the sum of two.
  const auto link = [&](int first, int last, int one, int other, double x, double y) {
    const Number angle = other < 0 ? q[one] : q[one] + q[other], c = cos(angle), s = sin(angle);
    const std::array<Number, 2> arm{x * c - y * s, x * s + y * c}, turn{-arm[1], arm[0]};
    for (int row = 2 * first; row < 2 * last + 2; ++row) {
      f[20 + row] += arm[row % 2];
      for (const int k : {one, other}) {
        if (k < 0) continue;
        f[14 + row] += turn[row % 2] * v[k];
        force[k] -= turn[row % 2] * q[14 + row];
        f[k] -= turn[row % 2] * q[20 + row];
      }
    }
  };
  link(0, 2, 0, -1, rr, 0);
  link(0, 2, 0, 1, -d, 0);
  link(0, 0, 2, -1, 0, ss);
  link(1, 1, 3, 4, 0, e);
  link(1, 1, 4, -1, -zt, 0);
  link(2, 2, 5, 6, -zf, 0);
  link(2, 2, 6, -1, 0, uu);
  for (int row = 0; row < 6; ++row) f[20 + row] -= std::array{xb, yb, xa, ya, xa, ya}[row];

  const Number c3 = cos(q[2]), s3 = sin(q[2]), arm_x = sd * c3 + sc * s3, arm_y = sd * s3 - sc * c3;
  const Number x = xb + arm_x - xc, y = yb + arm_y - yc;
  force[0] += 0.033;
  force[2] = (force[2] - 4530 * (1 - 0.07785 / sqrt(x * x + y * y)) * (y * arm_x - x * arm_y)) /
             (m3 * (sa * sa + sb * sb) + I3);
  // A link on another: M = [own, own + w; own + w, total + 2 w], where w depends on the relative
  // angle.
  const auto accelerate = [&](int relative, int base, double own, double total, Number w,
                              Number slope) {
    const Number first = force[relative] + slope * v[base] * v[base];
    const Number second = force[base] - slope * v[relative] * (v[relative] + 2 * v[base]);
    const Number mixed = own + w, whole = total + 2 * w, determinant = own * whole - mixed * mixed;
    force[relative] = (whole * first - mixed * second) / determinant;
    force[base] = (own * second - mixed * first) / determinant;
  };
  accelerate(1, 0, m2 * da * da + I2, m1 * ra * ra + m2 * (rr * rr + da * da) + I1 + I2,
             -m2 * da * rr * cos(q[1]), m2 * da * rr * sin(q[1]));
  accelerate(3, 4, m4 * p * p + I4, m4 * (zt * zt + p * p) + m5 * (ta * ta + tb * tb) + I4 + I5,
             m4 * zt * p * sin(q[3]), m4 * zt * p * cos(q[3]));
  accelerate(5, 6, m6 * r * r + I6, m6 * (r * r + uu * uu) + m7 * (ua * ua + ub * ub) + I6 + I7,
             -m6 * uu * r * sin(q[5]), -m6 * uu * r * cos(q[5]));
}

Problem make() {
  Problem problem{{-0.06171389001427645, 0, 0.4552798191630704, 0.2226683901658859,
                   0.4873649795438426, -0.2226683901658859, 1.230547444549821},
                  std::vector<double>(14, 1),
                  25,
                  0.03,
                  1,
                  rates,
                  rates,
                  [](const double* y) { return std::vector(y, y + 7); }};
  problem.start.resize(26);
  problem.diagonal.resize(26);
  problem.start[14] = 98.56687039624109;
  problem.start[15] = -6.122688344255663;
  return problem;
}

}  // namespace squeezer
}  // namespace

// Columns that lie further apart than the band is wide share an evaluation.
void Problem::jacobian(double t, const double* y,
                       const std::function<void(int, int, double)>& store) const {
  const int stride = std::min(2 * bandwidth + 1, size());
  std::vector<Dual> moved(size()), changed(size());
  for (int first = 0; first < stride; ++first) {
    std::copy_n(y, size(), moved.begin());
    for (int j = first; j < size(); j += stride) moved[j].slope = 1;
    slopes(t, moved.data(), changed.data());
    for (int j = first; j < size(); j += stride) {
      for (int i = std::max(j - bandwidth, 0); i <= std::min(j + bandwidth, size() - 1); ++i)
        store(i, j, changed[i].slope);
    }
  }
}

Problem make_problem(const std::string& name) {
  if (name == "beam") return beam::make();
  if (name == "flyball") return flyball::make();
  if (name == "four_bars") return four_bars::make();
  if (name == "squeezer") return squeezer::make();
  throw std::invalid_argument("there is no problem " + name);
}

}  // namespace peers
