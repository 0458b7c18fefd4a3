#include <limits>
#include <numeric>

#include "core/linear/linear_solver.hpp"
#include "core/linear/tiles.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

// to -= factor * from, over the whole vectors that hold the entries from `first` up to `last`.
SUCI_INLINE void subtract(Index first, Index last, double factor, const double* from, double* to) {
  for (Index i = first / tile_width * tile_width; i < last; i += tile_width)
    lanes_at(to + i) -= factor * lanes_at(from + i);
}

// Dense LU with row exchanges, for a few bodies, where a general library's overhead is most of the
// time. L and U lie apart, each with zeros on the rest, so that all work is on whole vectors.
class SmallLu final : public Factorization {
 public:
  explicit SmallLu(Index size)
      : size_(size),
        upper_(tiles_for(size) * tile_width, size),
        lower_(Eigen::MatrixXd::Zero(upper_.rows(), size)),
        x_(Vector::Zero(upper_.rows())),
        row_scales_(size),
        noise_(size),
        inverse_pivots_(size),
        order_(size) {}

  bool factorize(const SparseMatrix& matrix) override {
    row_scales_.setZero();
    for_each_entry(matrix, [this](Index i, Index /*j*/, double value) {
      row_scales_[i] = std::max(row_scales_[i], std::abs(value));
    });
    // Rows of like size keep the choice of pivots, and the test against noise, free of units.
    row_scales_ = row_scales_.cwiseInverse();
    upper_.setZero();
    for (Index j = 0; j < size_; ++j) {
      double largest = 0;
      for (SparseMatrix::InnerIterator entry(matrix, j); entry; ++entry)
        largest = std::max(
            largest, std::abs(upper_(entry.row(), j) = entry.value() * row_scales_[entry.row()]));
      noise_[j] = 4 * std::numeric_limits<double>::epsilon() * largest;
    }
    std::iota(order_.begin(), order_.end(), 0);
    return row_scales_.allFinite() && eliminate();
  }

  void solve(double* right_side) override {
    for (Index i = 0; i < size_; ++i) x_[i] = right_side[order_[i]] * row_scales_[order_[i]];
    x_.tail(x_.size() - size_).setZero();
    substitute();
    VectorView(right_side, size_) = x_.head(size_).cwiseProduct(inverse_pivots_);
  }

  double cost() const override { return 3 + static_cast<double>(size_) / 8; }
  std::string name() const override { return "dense LU"; }

 private:
  SUCI_VECTORIZED bool eliminate() {
    for (Index k = 0; k < size_; ++k) {
      double* column = &upper_(0, k);
      Index best = k;
      for (Index i = k + 1; i < size_; ++i)
        best = std::abs(column[i]) > std::abs(column[best]) ? i : best;
      if (!(std::abs(column[best]) > noise_[k])) return false;
      if (best != k) {
        upper_.row(k).tail(size_ - k).swap(upper_.row(best).tail(size_ - k));
        lower_.row(k).head(k).swap(lower_.row(best).head(k));
        std::swap(order_[k], order_[best]);
      }
      const double inverse = inverse_pivots_[k] = 1 / column[k];
      double* multipliers = &lower_(0, k);
      // The column is scaled by its pivot, which a solve then need not wait for.
      for (Index i = 0; i < upper_.rows(); ++i) {
        const double entry = column[i] * inverse;
        multipliers[i] = i > k ? entry : 0;
        column[i] = i < k ? entry : 0;
      }
      for (Index j = k + 1; j < size_; ++j) {
        if (const double entry = upper_(k, j); entry != 0)
          subtract(k + 1, size_, entry, multipliers, &upper_(0, j));
      }
    }
    return true;
  }

  SUCI_VECTORIZED void substitute() {
    const Index size = size_;
    const Index height = upper_.rows();
    const double* lower = lower_.data();
    const double* upper = upper_.data();
    double* x = x_.data();
    for (Index k = 0; k + 1 < size; ++k) subtract(k + 1, size, x[k], lower + k * height, x);
    for (Index k = size - 1; k > 0; --k) subtract(0, k, x[k], upper + k * height, x);
  }

  Index size_;
  Eigen::MatrixXd upper_;
  Eigen::MatrixXd lower_;
  Vector x_;
  Vector row_scales_;
  Vector noise_;
  Vector inverse_pivots_;
  std::vector<Index> order_;
};

}  // namespace

std::unique_ptr<Factorization> make_small_lu(const SparseMatrix& pattern) {
  return std::make_unique<SmallLu>(pattern.rows());
}

}  // namespace suci
