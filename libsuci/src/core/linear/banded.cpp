#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "core/linear/linear_solver.hpp"
#include "core/linear/pivot.hpp"
#include "suci/internal/cpu.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

constexpr int widest_window = 12;

// The last few unknowns stay in registers, so that a row waits for one multiplication alone. `rows`
// points at the first row's diagonal, and `towards` is 1 for L and -1 for U.
template <int width, int towards>
SUCI_INLINE void sweep(Index size, const double* rows, double* x) {
  std::array<double, width> known{};
  for (Index done = 0; done < size; ++done, rows += towards * (2 * width + 1), x += towards) {
    double sum = towards > 0 ? *x : *x * *rows;
#pragma GCC unroll 16
    for (int k = width - 1; k >= 0; --k) {
      sum -= rows[-towards * (k + 1)] * known[k];
      known[k] = k > 0 ? known[k - 1] : sum;
    }
    *x = sum;
  }
}

template <int width>
SUCI_INLINE void sweep_both_ways(Index actual_width, Index size, const double* band, double* x) {
  if constexpr (width > 1) {
    if (actual_width < width) return sweep_both_ways<width - 1>(actual_width, size, band, x);
  }
  sweep<width, 1>(size, band + width, x);
  sweep<width, -1>(size, band + (size - 1) * (2 * width + 1) + width, x + size - 1);
}

SUCI_VECTORIZED void solve_narrow(Index width, Index size, const double* band, double* x) {
  sweep_both_ways<widest_window>(width, size, band, x);
}

// LU within the band, without row exchanges. Each row is worked only as far as it can fill in.
class Banded final : public Factorization {
 public:
  Banded(const SparseMatrix& pattern, Index width)
      : size_(pattern.rows()),
        width_(width),
        band_(size_ * (2 * width + 1)),
        first_(size_),
        last_(size_) {
    std::iota(first_.begin(), first_.end(), 0);
    last_ = first_;
    for_each_entry(pattern, [this](Index i, Index j, double /*value*/) {
      first_[i] = std::min(first_[i], static_cast<int>(j));
      last_[i] = std::max(last_[i], static_cast<int>(j));
    });
    for (Index i = 0; i < size_; ++i) {
      for (Index k = first(i); k < i; ++k) last_[i] = std::max(last_[i], last_[k]);
    }
  }

  bool factorize(const SparseMatrix& matrix) override {
    band_.setZero();
    for_each_entry(matrix, [this](Index i, Index j, double value) { row(i)[j] = value; });
    return eliminate();
  }

  void solve(double* x) override {
    if (width_ > 0 && width_ <= widest_window) return solve_narrow(width_, size_, band_.data(), x);
    for (Index i = 0; i < size_; ++i) {
      double sum = x[i];
      for (Index j = first(i); j < i; ++j) sum -= row(i)[j] * x[j];
      x[i] = sum;
    }
    for (Index i = size_ - 1; i >= 0; --i) {
      double sum = x[i] * row(i)[i];
      for (Index j = last(i); j > i; --j) sum -= row(i)[j] * x[j];
      x[i] = sum;
    }
  }

  double cost() const override { return 5 + static_cast<double>(width_) / 2; }
  std::string name() const override { return text("banded LU, half-width ", width_); }

 private:
  SUCI_VECTORIZED bool eliminate() {
    for (Index i = 0; i < size_; ++i) {
      double* current = row(i);
      const double diagonal = current[i];
      double subtracted = 0;
      for (Index k = first(i); k < i; ++k) {
        const double* above = row(k);
        const double entry = current[k];
        if (entry == 0) continue;
        current[k] = entry * above[k];
        for (Index j = k + 1, end = last(k); j <= end; ++j) current[j] -= entry * above[j];
        subtracted += std::abs(entry * above[i]);
      }
      if (!is_safe_pivot(current[i], diagonal, subtracted)) return false;
      const double inverse = current[i] = 1 / current[i];
      for (Index j = i + 1, end = last(i); j <= end; ++j) current[j] *= inverse;
    }
    return true;
  }

  // Indexed by the column in the whole matrix. The diagonal holds the inverted pivot, by which U
  // is scaled.
  double* row(Index i) { return band_.data() + i * 2 * width_ + width_; }
  Index first(Index i) const { return first_[i]; }
  Index last(Index i) const { return last_[i]; }

  Index size_;
  Index width_;
  Vector band_;
  std::vector<int> first_, last_;
};

}  // namespace

std::unique_ptr<Factorization> make_banded(const SparseMatrix& pattern, Index bandwidth) {
  require(pattern.rows() * bandwidth <= 200'000'000, "solver = banded: a half-width of ", bandwidth,
          " is too wide for ", pattern.rows(), " DOFs");
  return std::make_unique<Banded>(pattern, bandwidth);
}

}  // namespace suci
