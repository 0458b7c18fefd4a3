// Central differences on the beam. Usage: bench_explicit_beam DT
#include "problem.hpp"

int main(int count, char** arguments) {
  if (count != 2) return 2;
  const peers::Problem beam = peers::make_problem("beam");
  const int steps =
      static_cast<int>(std::ceil(beam.t_end / beam.samples / std::stod(arguments[1])));
  const double dt = beam.t_end / beam.samples / steps;
  return peers::report([&] {
    std::vector<double> y = beam.start, f(y.size()), values;
    for (int step = 0; step < steps * beam.samples; ++step) {
      beam.rates(step * dt, y.data(), f.data());
      for (std::size_t node = 0; node < y.size(); node += 6) {
        for (std::size_t k = node; k < node + 3; ++k) y[k] += dt * (y[k + 3] += dt * f[k + 3]);
      }
      if ((step + 1) % steps != 0) continue;
      for (const double value : beam.observe(y.data())) values.push_back(value);
    }
    return values;
  });
}
