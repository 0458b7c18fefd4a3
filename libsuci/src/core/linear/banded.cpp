#include <algorithm>

#include "core/linear/linear_solver.hpp"
#include "core/linear/pivot.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// LU within the band, without row exchanges.
class Banded final : public Factorization {
 public:
  Banded(Index size, Index width) : size_(size), width_(width), band_(size * (2 * width + 1)) {}

  bool factorize(const SparseMatrix& matrix) override {
    band_.setZero();
    for_each_entry(matrix, [this](Index i, Index j, double value) { row(i)[j] = value; });
    for (Index i = 0; i < size_; ++i) {
      double* current = row(i);
      const double diagonal = current[i];
      double subtracted = 0;
      for (Index k = first(i); k < i; ++k) {
        const double* above = row(k);
        const double multiplier = current[k] *= above[k];
        for (Index j = k + 1; j <= last(k); ++j) current[j] -= multiplier * above[j];
        subtracted += std::abs(multiplier * above[i]);
      }
      if (!is_safe_pivot(current[i], diagonal, subtracted)) return false;
      current[i] = 1 / current[i];
    }
    return true;
  }

  void solve(double* x) override {
    for (Index i = 0; i < size_; ++i) {
      double sum = x[i];
      for (Index j = first(i); j < i; ++j) sum -= row(i)[j] * x[j];
      x[i] = sum;
    }
    for (Index i = size_ - 1; i >= 0; --i) {
      double sum = x[i];
      for (Index j = last(i); j > i; --j) sum -= row(i)[j] * x[j];
      x[i] = sum * row(i)[i];
    }
  }

  double cost() const override { return 5 + static_cast<double>(width_) / 2; }
  std::string name() const override { return text("banded LU, half-width ", width_); }

 private:
  // Indexed by the column in the whole matrix. The diagonal holds the inverted pivot.
  double* row(Index i) { return band_.data() + i * 2 * width_ + width_; }
  Index first(Index i) const { return std::max<Index>(i - width_, 0); }
  Index last(Index i) const { return std::min(i + width_, size_ - 1); }

  Index size_;
  Index width_;
  Vector band_;
};

}  // namespace

std::unique_ptr<Factorization> make_banded(const SparseMatrix& pattern, Index bandwidth) {
  require(pattern.rows() * bandwidth <= 200'000'000, "solver = banded: a half-width of ", bandwidth,
          " is too wide for ", pattern.rows(), " DOFs");
  return std::make_unique<Banded>(pattern.rows(), bandwidth);
}

}  // namespace suci
