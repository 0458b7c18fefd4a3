#include <numeric>
#include <vector>

#include "core/linear/linear_solver.hpp"
#include "core/linear/pivot.hpp"
#include "suci/internal/cpu.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

constexpr int envelope_lanes = 4;
using EnvelopeLanes =
    double __attribute__((vector_size(sizeof(double) * envelope_lanes), aligned(8), may_alias));

SUCI_INLINE EnvelopeLanes& lanes_at(double* values) {
  return *reinterpret_cast<EnvelopeLanes*>(values);
}

// Where each row of L, and each column of U, begins: on a whole vector.
std::vector<int> envelope_of(const SparseMatrix& pattern) {
  std::vector<int> first(pattern.rows());
  std::iota(first.begin(), first.end(), 0);
  for_each_entry(pattern, [&](Index i, Index j, double /*value*/) {
    int& own = first[std::max(i, j)];
    own = std::min(own, static_cast<int>(std::min(i, j)));
  });
  for (int& own : first) own -= own % envelope_lanes;
  return first;
}

// LU without row exchanges, in the order given, within the envelope (Jennings, 1966). A beam's
// matrix is dense in there, and a joint that closes a loop costs only its own rows. Each row and
// column is padded with zeros, so that all work is on whole vectors.
class Envelope final : public Factorization {
 public:
  explicit Envelope(const SparseMatrix& pattern)
      : size_(static_cast<int>(pattern.rows())),
        first_(envelope_of(pattern)),
        offsets_(size_),
        diagonal_(size_),
        inverse_pivots_(size_),
        x_(Vector::Zero(size_ + envelope_lanes)) {
    for (int i = 0; i < size_; ++i) {
      offsets_[i] = half_ - first_[i];
      half_ += (i / envelope_lanes + 1) * envelope_lanes - first_[i];
    }
    values_.resize(2 * half_);
    places_.reserve(pattern.nonZeros());
    for_each_entry(pattern, [this](Index i, Index j, double /*value*/) {
      places_.push_back(i > j ? offsets_[i] + j : half_ + offsets_[j] + i);
    });
  }

  bool factorize(const SparseMatrix& matrix) override {
    values_.setZero();
    const double* entries = matrix.valuePtr();
    for (std::size_t k = 0; k < places_.size(); ++k) values_[places_[k]] = entries[k];
    for (int i = 0; i < size_; ++i) diagonal_[i] = std::exchange(column(i)[i], 0);
    return eliminate();
  }

  void solve(double* right_side) override {
    x_.head(size_) = VectorView(right_side, size_);
    substitute();
    VectorView(right_side, size_) = x_.head(size_);
  }

  double cost() const override { return 3 + static_cast<double>(half_) / size_ / 5; }
  std::string name() const override { return "envelope LU"; }

 private:
  // Both are indexed as in the whole matrix.
  double* row(int i) { return values_.data() + offsets_[i]; }
  double* column(int i) { return values_.data() + half_ + offsets_[i]; }

  static SUCI_INLINE double sum_of(const EnvelopeLanes& lanes) {
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
  }

  // Row k and column k are zero from k on, so a product may run past k.
  SUCI_VECTORIZED bool eliminate() {
    for (int i = 0; i < size_; ++i) {
      double* own_row = row(i);
      double* own_column = column(i);
      // A vector's worth of rows at a time: their long products are independent of each other.
      for (int group = first_[i]; group < i; group += envelope_lanes) {
        const int count = std::min(envelope_lanes, i - group);
        std::array<double, envelope_lanes> lower{}, upper{};
        for (int m = 0; m < count; ++m) {
          const int k = group + m;
          EnvelopeLanes in_row{}, in_column{};
          for (int j = std::max(first_[i], first_[k]); j < group; j += envelope_lanes) {
            in_row += lanes_at(own_row + j) * lanes_at(column(k) + j);
            in_column += lanes_at(row(k) + j) * lanes_at(own_column + j);
          }
          lower[m] = own_row[k] - sum_of(in_row);
          upper[m] = own_column[k] - sum_of(in_column);
        }
        for (int m = 0; m < count; ++m) {
          const int k = group + m;
          for (int earlier = 0; earlier < m; ++earlier) {
            lower[m] -= lower[earlier] * column(k)[group + earlier];
            upper[m] -= row(k)[group + earlier] * upper[earlier];
          }
          lower[m] *= inverse_pivots_[k];
        }
        lanes_at(own_row + group) = EnvelopeLanes{lower[0], lower[1], lower[2], lower[3]};
        lanes_at(own_column + group) = EnvelopeLanes{upper[0], upper[1], upper[2], upper[3]};
      }
      EnvelopeLanes products{};
      for (int j = first_[i]; j < i; j += envelope_lanes)
        products += lanes_at(own_row + j) * lanes_at(own_column + j);
      const double subtracted = sum_of(products);
      const double pivot = diagonal_[i] - subtracted;
      if (!is_safe_pivot(pivot, diagonal_[i], std::abs(subtracted))) return false;
      inverse_pivots_[i] = 1 / pivot;
    }
    return true;
  }

  SUCI_VECTORIZED void substitute() {
    double* x = x_.data();
    for (int group = 0; group < size_; group += envelope_lanes) {
      std::array<double, envelope_lanes> own{};
      for (int m = 0; m < std::min(envelope_lanes, size_ - group); ++m) {
        const int i = group + m;
        EnvelopeLanes products{};
        for (int j = first_[i]; j < group; j += envelope_lanes)
          products += lanes_at(row(i) + j) * lanes_at(x + j);
        own[m] = x[i] - sum_of(products);
        for (int earlier = 0; earlier < m; ++earlier)
          own[m] -= row(i)[group + earlier] * own[earlier];
      }
      lanes_at(x + group) = EnvelopeLanes{own[0], own[1], own[2], own[3]};
    }
    for (int group = (size_ - 1) / envelope_lanes * envelope_lanes; group >= 0;
         group -= envelope_lanes) {
      std::array<double, envelope_lanes> own{x[group], x[group + 1], x[group + 2], x[group + 3]};
      for (int m = std::min(envelope_lanes, size_ - group) - 1; m >= 0; --m) {
        const int i = group + m;
        own[m] *= inverse_pivots_[i];
        for (int earlier = 0; earlier < m; ++earlier)
          own[earlier] -= column(i)[group + earlier] * own[m];
        for (int j = first_[i]; j < group; j += envelope_lanes)
          lanes_at(x + j) -= own[m] * lanes_at(column(i) + j);
      }
      lanes_at(x + group) = EnvelopeLanes{own[0], own[1], own[2], own[3]};
    }
  }

  int size_;
  std::vector<int> first_;
  std::vector<Index> offsets_;
  Index half_ = 0;  // The rows of L, and then as many numbers for the columns of U.
  Vector values_;
  std::vector<Index> places_;
  Vector diagonal_;
  Vector inverse_pivots_;
  Vector x_;
};

}  // namespace

bool fills_its_envelope(const SparseMatrix& pattern) {
  constexpr Index most_fill = 3;
  // Beyond this mean height, the BLAS does better.
  constexpr Index most_height = 100;
  Index size = 0;
  const std::vector<int> first = envelope_of(pattern);
  for (Index i = 0; i < pattern.rows(); ++i) size += i - first[i];
  return 2 * size <= most_fill * pattern.nonZeros() && size <= most_height * pattern.rows();
}

std::unique_ptr<Factorization> make_envelope(const SparseMatrix& pattern) {
  return std::make_unique<Envelope>(pattern);
}

}  // namespace suci
