#include <vector>

#include "core/linear/linear_solver.hpp"
#include "core/linear/pivot.hpp"
#include "suci/internal/cpu.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

// x[i] = scale[i] * x[i] + factor[i] * x[i - stride]. Done plainly, every entry waits for the one
// before it. Here four entries are first reduced among themselves, so only one in four waits.
template <int stride, bool scaled>
SUCI_INLINE void sweep(Index size, const double* scale, const double* factor, double* x) {
  const auto own = [&](Index i) { return scaled ? scale[i] * x[i] : x[i]; };
  double carried = 0;
  Index i = 0;
  for (Index left = size / 4; left > 0; --left, i += Index{4} * stride) {
    const Index j = i + stride;
    const Index k = j + stride;
    const Index l = k + stride;
    const double first = own(i);
    const double third = own(k);
    const double second = own(j) + factor[j] * first;
    const double fourth = own(l) + factor[l] * third;
    const double across_second = factor[i] * factor[j];
    const double across_fourth = factor[k] * factor[l];
    const double middle = second + across_second * carried;
    x[i] = first + factor[i] * carried;
    x[j] = middle;
    x[k] = third + factor[k] * middle;
    carried = (fourth + across_fourth * second) + (across_second * across_fourth) * carried;
    x[l] = carried;
  }
  for (Index left = size % 4; left > 0; --left, i += stride) {
    carried = x[i] = own(i) + factor[i] * carried;
  }
}

SUCI_VECTORIZED void substitute(Index size, const double* lower, const double* inverse_pivots,
                                const double* upper, double* x) {
  sweep<1, false>(size, nullptr, lower, x);
  const Index last = size - 1;
  sweep<-1, true>(size, inverse_pivots + last, upper + last, x + last);
}

class Tridiagonal final : public Factorization {
 public:
  explicit Tridiagonal(Index size) : size_(size), lower_(size), pivots_(size), upper_(size) {}

  bool factorize(const SparseMatrix& matrix) override {
    lower_.setZero();
    pivots_.setZero();
    upper_.setZero();
    for_each_entry(matrix, [this](Index row, Index column, double value) {
      (row == column ? pivots_ : (row > column ? lower_ : upper_))[row] = value;
    });
    for (Index i = 0; i < size_; ++i) {
      const double change = i > 0 ? lower_[i] * upper_[i - 1] : 0;
      const double pivot = pivots_[i] + change;
      if (!is_safe_pivot(pivot, pivots_[i], std::abs(change))) return false;
      if (i > 0) lower_[i] *= -pivots_[i - 1];
      pivots_[i] = 1 / pivot;
      upper_[i] *= -pivots_[i];
    }
    return true;
  }

  void solve(double* right_side) override {
    substitute(size_, lower_.data(), pivots_.data(), upper_.data(), right_side);
  }
  double cost() const override { return size_ <= 2 ? 2 : 10; }
  std::string name() const override { return "tridiagonal"; }

 private:
  Index size_;
  Vector lower_;   // The multipliers, negated.
  Vector pivots_;  // Inverted.
  Vector upper_;   // Divided by the pivots, and negated.
};

}  // namespace

std::unique_ptr<Factorization> make_tridiagonal(const SparseMatrix& pattern) {
  return std::make_unique<Tridiagonal>(pattern.rows());
}

}  // namespace suci
