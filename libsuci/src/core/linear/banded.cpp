#include <algorithm>
#include <numeric>
#include <vector>

#include "core/linear/linear_solver.hpp"
#include "core/linear/pivot.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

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
    for (Index i = 0; i < size_; ++i) {
      double* current = row(i);
      const double diagonal = current[i];
      double subtracted = 0;
      for (Index k = first(i); k < i; ++k) {
        const double* above = row(k);
        const double multiplier = current[k] *= above[k];
        if (multiplier == 0) continue;
        for (Index j = k + 1, end = last(k); j <= end; ++j) current[j] -= multiplier * above[j];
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
