// A problem as deSolve's compiled model, for radau.R.
#include <algorithm>

#include "problem.hpp"
#include "suci/export.h"

namespace {

peers::Problem& chosen() {
  static peers::Problem problem;
  return problem;
}

}  // namespace

extern "C" {

// `shape` gets the size, the bandwidth, the final time, the samples, and the values in each.
SUCI_EXPORT void choose_problem(char** name, double* shape, double* start, double* diagonal) {
  const peers::Problem& problem = chosen() = peers::make_problem(*name);
  const std::vector<double> sizes{
      1.0 * problem.size(), 1.0 * problem.bandwidth, problem.t_end, 1.0 * problem.samples,
      static_cast<double>(problem.observe(problem.start.data()).size())};
  std::copy(sizes.begin(), sizes.end(), shape);
  std::copy(problem.start.begin(), problem.start.end(), start);
  std::copy(problem.diagonal.begin(), problem.diagonal.end(), diagonal);
}

SUCI_EXPORT void observe(const double* y, double* values) {
  const std::vector<double> seen = chosen().observe(y);
  std::copy(seen.begin(), seen.end(), values);
}

SUCI_EXPORT void rates(const int* /*size*/, const double* t, const double* y, double* f) {
  chosen().rates(*t, y, f);
}

SUCI_EXPORT void jacobian(const int* size, const double* t, const double* y, const int* /*below*/,
                          const int* /*above*/, double* entries, const int* rows) {
  const int width = chosen().bandwidth;
  chosen().jacobian(*t, y, [&](int i, int j, double slope) {
    entries[j * *rows + (2 * width < *size ? i - j + width : i)] = slope;
  });
}
}
