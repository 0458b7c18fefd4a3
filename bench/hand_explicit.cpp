// Central differences by hand, on the chain or a lattice.
// Usage: bench_hand_explicit chain|lattice|stiff_lattice SIZE STEPS T_END
// It prints the seconds and the last DOF.
#include <chrono>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

namespace {

// The velocities lie half a step behind. `kick` adds h times the forces to them.
template <typename Kick>
double leapfrog(int size, int steps, double dt, const Kick& kick) {
  std::vector<double> u(size), v(size);
  for (int step = 0; step < steps; ++step) {
    kick(step * dt, step == 0 ? dt / 2 : dt, u.data(), v.data());
    for (int i = 0; i < size; ++i) u[i] += dt * v[i];
  }
  return u.back();
}

double chain(int n, int steps, double dt) {
  std::vector<double> tension(n + 1);
  return leapfrog(n, steps, dt, [&](double t, double h, const double* u, double* v) {
    tension[0] = 1e5 * u[0];
    for (int i = 1; i < n; ++i) {
      const double d = u[i] - u[i - 1];
      tension[i] = 1e5 * d * (1 + 2 * d * d);
    }
    const double load = std::sin(t);
    for (int i = 0; i < n; ++i) v[i] += h * (load + tension[i + 1] - tension[i]);
  });
}

// All x come first, column by column, and then all y. Column 0 is held.
double lattice(int side, int steps, double dt, double stiffer) {
  const int nodes = (side + 1) * side;
  std::vector<double> fx(side), fy(side);
  return leapfrog(2 * nodes, steps, dt, [&](double t, double h, const double* u, double* v) {
    for (const auto& [x, y] : {std::pair{1, 0}, {0, 1}, {1, 1}, {1, -1}}) {
      const double length = std::hypot(x, y), k = 4 * stiffer * side * side * h;
      for (int column = 0; column + x <= side; ++column) {
        const int from = column * side + (y < 0 ? 1 : 0), to = from + x * side + y,
                  count = side - std::abs(y);
        for (int i = 0; i < count; ++i) {
          const double dx = x + u[to + i] - u[from + i],
                       dy = y + u[nodes + to + i] - u[nodes + from + i];
          const double pull = k * (1 - length / std::sqrt(dx * dx + dy * dy));
          fx[i] = pull * dx;
          fy[i] = pull * dy;
        }
        for (const auto& [first, sign] : {std::pair{from, 1.0}, {to, -1.0}}) {
          for (int i = 0; first >= side && i < count; ++i) v[first + i] += sign * fx[i];
          for (int i = 0; first >= side && i < count; ++i) v[nodes + first + i] += sign * fy[i];
        }
      }
    }
    const double load = h * 0.1 * side * std::pow(std::sin(t), 3);
    for (int i = nodes + side; i < 2 * nodes; ++i) v[i] += load;
  });
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 5) return 2;
  const std::string model = arguments[1];
  const int size = std::stoi(arguments[2]), steps = std::stoi(arguments[3]);
  const double dt = std::stod(arguments[4]) / steps;
  const auto start = std::chrono::steady_clock::now();
  const double last = model == "chain" ? chain(size, steps, dt)
                                       : lattice(size, steps, dt, model == "lattice" ? 1 : 1e4);
  std::printf("seconds %g last %.17g\n",
              std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(),
              last);
}
