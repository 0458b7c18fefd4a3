#include <vector>

#include "core/linear/linear_solver.hpp"
#include "core/linear/pivot.hpp"
#include "core/linear/tiles.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

// For each lane of `own`, the entry `by` places before it. Some are in the vector of the last turn.
template <int by>
SUCI_INLINE void shift(const Lanes& last, const Lanes& own, Lanes& result) {
  if constexpr (by == 1) result = Lanes{last[3], own[0], own[1], own[2]};
  if constexpr (by == 2) result = Lanes{last[2], last[3], own[0], own[1]};
  if constexpr (by == -1) result = Lanes{own[1], own[2], own[3], last[0]};
  if constexpr (by == -2) result = Lanes{own[2], own[3], last[0], last[1]};
}

// x[i] = scale[i] * x[i] + factor[i] * x[i - stride]. Done plainly, every entry waits for the one
// before it. Here the rule is put into itself twice, so that each waits for the fourth before it.
template <int stride, bool scaled>
SUCI_INLINE void sweep(Index size, const double* scale, const double* factor, double* x) {
  Lanes last_own{}, last_factors{}, last_sums{}, last_products{}, last{};
  Index done = 0;
  for (; done + tile_width <= size; done += tile_width) {
    const Index first = stride > 0 ? done : size - tile_width - done;
    const Lanes own = scaled ? lanes_at(scale + first) * lanes_at(x + first) : lanes_at(x + first);
    const Lanes factors = lanes_at(factor + first);
    Lanes earlier;
    shift<stride>(last_own, own, earlier);
    const Lanes sums = own + factors * earlier;
    shift<stride>(last_factors, factors, earlier);
    const Lanes products = factors * earlier;
    shift<2 * stride>(last_sums, sums, earlier);
    const Lanes whole = sums + products * earlier;
    shift<2 * stride>(last_products, products, earlier);
    lanes_at(x + first) = last = whole + (products * earlier) * last;
    last_own = own;
    last_factors = factors;
    last_sums = sums;
    last_products = products;
  }
  double carried = last[stride > 0 ? 3 : 0];
  for (; done < size; ++done) {
    const Index i = stride > 0 ? done : size - 1 - done;
    carried = x[i] = (scaled ? scale[i] * x[i] : x[i]) + factor[i] * carried;
  }
}

SUCI_VECTORIZED void substitute(Index size, const double* lower, const double* inverse_pivots,
                                const double* upper, double* x) {
  sweep<1, false>(size, nullptr, lower, x);
  sweep<-1, true>(size, inverse_pivots, upper, x);
}

class Tridiagonal final : public Factorization {
 public:
  explicit Tridiagonal(Index size) : size_(size), lower_(size), pivots_(size), upper_(size) {}

  bool factorize(const SparseMatrix& matrix) override {
    lower_.setZero();
    pivots_.setZero();
    upper_.setZero();
    const std::array diagonals{upper_.data(), pivots_.data(), lower_.data()};
    for_each_entry(matrix, [&](Index row, Index column, double value) {
      diagonals[1 + row - column][row] = value;
    });
    // Each pivot waits for the last, so what it needs of that stays in registers.
    double inverse = 0;
    double above = 0;
    for (Index i = 0; i < size_; ++i) {
      const double change = lower_[i] * above;
      const double pivot = pivots_[i] + change;
      if (!is_safe_pivot(pivot, pivots_[i], std::abs(change))) return false;
      upper_[i] = above = -upper_[i] / pivot;
      lower_[i] *= -inverse;
      pivots_[i] = inverse = 1 / pivot;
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
