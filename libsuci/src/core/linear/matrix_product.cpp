#include "core/linear/matrix_product.hpp"

#include <algorithm>
#include <array>

#include "suci/internal/cpu.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/threads.hpp"

namespace suci {
namespace {

// Below this, waking a thread costs more than it saves.
constexpr Index least_products_per_thread = 100'000;
// An entry with its index costs about as much as three places of a band.
constexpr Index most_places_per_entry = 3;

// With four partial sums a row, so that the additions overlap.
void add_row_products(const SparseMatrix& rows, Index first, Index last, const double* x,
                      double* y) {
  const int* starts = rows.outerIndexPtr();
  const int* columns = rows.innerIndexPtr();
  const double* values = rows.valuePtr();
  for (Index row = first; row < last; ++row) {
    std::array<double, 4> sums{};
    int k = starts[row];
    for (; k + 4 <= starts[row + 1]; k += 4) {
      for (int lane = 0; lane < 4; ++lane) sums[lane] += values[k + lane] * x[columns[k + lane]];
    }
    for (; k < starts[row + 1]; ++k) sums[0] += values[k] * x[columns[k]];
    y[row] += (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }
}

SUCI_VECTORIZED void add_diagonal_product(Index size, const double* diagonal, const double* x,
                                          double* y) {
#pragma omp simd
  for (Index i = 0; i < size; ++i) y[i] += diagonal[i] * x[i];
}

// Not for AVX2: with fused products, a spring's two terms would not cancel in a rigid motion.
void add_tridiagonal_product(Index size, const double* below, const double* x, double* y) {
  const double* own = below + size;
  const double* above = own + size;
  const Index last = size - 1;
  y[0] += own[0] * x[0] + above[0] * x[1];
#pragma omp simd
  for (Index i = 1; i < last; ++i)
    y[i] += below[i] * x[i - 1] + own[i] * x[i] + above[i] * x[i + 1];
  y[last] += below[last] * x[last - 1] + own[last] * x[last];
}

}  // namespace

MatrixProduct::MatrixProduct(const SparseMatrix& matrix, int threads) {
  const Index entries = matrix.nonZeros();
  if (entries == 0) return;
  Index first = matrix.rows();
  Index last = 0;
  for_each_entry(matrix, [&](Index i, Index j, double /*value*/) {
    first = std::min({first, i, j});
    last = std::max({last, i + 1, j + 1});
  });
  bounds_ = {first, last};
  const Index width = bandwidth(matrix);
  if (width <= 1 && (2 * width + 1) * (last - first) <= most_places_per_entry * entries) {
    band_.setZero(last - first, 2 * width + 1);
    for_each_entry(
        matrix, [&](Index i, Index j, double value) { band_(i - first, width + j - i) = value; });
    return;
  }
  bool is_mirrored = true;
  for_each_entry(matrix, [&](Index i, Index j, double value) {
    is_mirrored = is_mirrored && (i == j || value == matrix.coeff(j, i));
  });
  if (!is_mirrored) transpose_ = matrix.transpose();
  const int* starts = (is_mirrored ? matrix : transpose_).outerIndexPtr();
  const Index shares = std::clamp<Index>(entries / least_products_per_thread, 1, threads);
  for (Index share = 1; share < shares; ++share) {
    bounds_.insert(
        bounds_.end() - 1,
        std::lower_bound(starts + first, starts + last, entries * share / shares) - starts);
  }
}

void MatrixProduct::add_entries(const SparseMatrix& matrix, const double* x, double* y) const {
  const Index first = bounds_[0];
  if (band_.cols() == 1)
    return add_diagonal_product(band_.rows(), band_.data(), x + first, y + first);
  if (band_.cols() == 3)
    return add_tridiagonal_product(band_.rows(), band_.data(), x + first, y + first);
  run_on_threads(static_cast<int>(bounds_.size()) - 1, [&](int thread) {
    add_row_products(transpose_.rows() > 0 ? transpose_ : matrix, bounds_[thread],
                     bounds_[thread + 1], x, y);
  });
}

}  // namespace suci
