#include "core/linear/supernodal.hpp"

#include "suci/internal/cpu.hpp"

namespace suci {
namespace {

// Several columns at a time share the passes over x.
template <int width>
SUCI_INLINE void eliminate(const double* block, std::ptrdiff_t height, int first, double* x) {
  const double* columns = block + first * height;
  double known[width];
  for (int k = 0; k < width; ++k) {
    double value = x[first + k];
    for (int j = 0; j < k; ++j) value -= columns[j * height + first + k] * known[j];
    x[first + k] = known[k] = value / columns[k * height + first + k];
  }
#pragma omp simd
  for (std::ptrdiff_t i = first + width; i < height; ++i) {
    double value = x[i];
#pragma GCC unroll 4
    for (int k = 0; k < width; ++k) value -= columns[k * height + i] * known[k];
    x[i] = value;
  }
}

template <int width>
SUCI_INLINE void recover(const double* block, std::ptrdiff_t height, int first, double* x) {
  const double* columns = block + first * height;
  double s0 = 0;
  double s1 = 0;
  double s2 = 0;
  double s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
  for (std::ptrdiff_t i = first + width; i < height; ++i) {
    s0 += columns[i] * x[i];
    if constexpr (width == 4) {
      s1 += columns[height + i] * x[i];
      s2 += columns[2 * height + i] * x[i];
      s3 += columns[3 * height + i] * x[i];
    }
  }
  const double sums[] = {s0, s1, s2, s3};
  for (int k = width - 1; k >= 0; --k) {
    double value = x[first + k] - sums[k];
    for (int j = k + 1; j < width; ++j) value -= columns[k * height + first + j] * x[first + j];
    x[first + k] = value / columns[k * height + first + k];
  }
}

}  // namespace

SUCI_VECTORIZED void substitute(const Supernodes& factor, double* x, double* work) {
  for (std::size_t pass = 0; pass < 2 * factor.count; ++pass) {
    const bool forwards = pass < factor.count;
    const std::size_t node = forwards ? pass : 2 * factor.count - 1 - pass;
    const int width = factor.first_columns[node + 1] - factor.first_columns[node];
    const int height = factor.row_starts[node + 1] - factor.row_starts[node];
    const int* rows = factor.rows + factor.row_starts[node];
    const double* block = factor.values + factor.value_starts[node];
    const int grouped = width - width % 4;
    for (int i = 0; i < height; ++i) work[i] = x[rows[i]];
    if (forwards) {
      for (int j = 0; j < grouped; j += 4) eliminate<4>(block, height, j, work);
      for (int j = grouped; j < width; ++j) eliminate<1>(block, height, j, work);
    } else {
      for (int j = width - 1; j >= grouped; --j) recover<1>(block, height, j, work);
      for (int j = grouped - 4; j >= 0; j -= 4) recover<4>(block, height, j, work);
    }
    for (int i = 0, changed = forwards ? height : width; i < changed; ++i) x[rows[i]] = work[i];
  }
}

}  // namespace suci
