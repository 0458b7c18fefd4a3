#pragma once

#include <chrono>
#include <cstdio>
#include <functional>
#include <string>
#include <vector>

#include "dual.hpp"

namespace peers {

/// B y' = F(t, y), where B is diagonal, with zeros for the multipliers. Constraints are in the
/// stabilised index-2 form of Gear, Gupta and Leimkuhler.
struct Problem {
  std::vector<double> start;
  std::vector<double> diagonal;
  int bandwidth = 0;
  double t_end = 0;
  int samples = 0;
  void (*rates)(double t, const double* y, double* f) = nullptr;
  void (*slopes)(double t, const Dual* y, Dual* f) = nullptr;
  /// What the race compares, at each sample.
  std::vector<double> (*observe)(const double* y) = nullptr;

  int size() const { return static_cast<int>(start.size()); }
  /// Calls store(row, column, dF/dy) within the band.
  void jacobian(double t, const double* y,
                const std::function<void(int, int, double)>& store) const;
};

/// "beam", "flyball", "four_bars" or "squeezer".
Problem make_problem(const std::string& name);

/// Prints the seconds of the fastest of a few runs, and then the values that a run gives.
template <typename Run>
int report(const Run& run) {
  std::vector<double> values;
  double fastest = HUGE_VAL;
  for (double total = 0; total < 0.2;) {
    const auto start = std::chrono::steady_clock::now();
    values = run();
    const double seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    fastest = std::fmin(fastest, seconds);
    total += seconds;
  }
  std::printf("%g\n", fastest);
  for (const double value : values) std::printf("%.17g\n", value);
  return 0;
}

}  // namespace peers
