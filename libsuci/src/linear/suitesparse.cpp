#include <cholmod.h>
#include <umfpack.h>

#include <algorithm>
#include <array>
#include <limits>
#include <new>
#include <vector>

#include "linear/linear_solver.hpp"
#include "linear/pivot.hpp"

namespace suci {
namespace {

class Cholmod final : public Factorization {
 public:
  explicit Cholmod(const SparseMatrix& pattern) {
    cholmod_start(&common_);
    common_.print = 0;
    common_.final_ll = 1;  // LDL' would take an indefinite matrix, without pivoting.
    common_.quick_return_if_not_posdef = 1;
    cholmod_sparse view = lower_triangle(pattern);
    factor_ = cholmod_analyze(&view, &common_);
    if (factor_ == nullptr) throw std::bad_alloc();
    cost_ = 10 + common_.fl / (20 * common_.lnz);
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;
  ~Cholmod() override {
    for (cholmod_dense*& work : work_) cholmod_free_dense(&work, &common_);
    cholmod_free_factor(&factor_, &common_);
    cholmod_finish(&common_);
  }

  bool factorize(const SparseMatrix& matrix) override {
    cholmod_sparse view = lower_triangle(matrix);
    cholmod_factorize(&view, factor_, &common_);
    if (common_.status < CHOLMOD_OK) throw std::bad_alloc();
    return factor_->minor == factor_->n && has_safe_pivots(matrix);
  }

  void solve(double* right_side) override {
    cholmod_dense view{};
    view.nrow = view.nzmax = view.d = factor_->n;
    view.ncol = 1;
    view.x = right_side;
    view.xtype = CHOLMOD_REAL;
    view.dtype = CHOLMOD_DOUBLE;
    auto& [solution, first, second] = work_;
    if (cholmod_solve2(CHOLMOD_A, factor_, &view, nullptr, &solution, nullptr, &first, &second,
                       &common_) == 0) {
      throw std::bad_alloc();
    }
    std::copy_n(static_cast<const double*>(solution->x), factor_->n, right_side);
  }

  double cost() const override { return cost_; }
  std::string name() const override { return "sparse Cholesky (CHOLMOD)"; }

 private:
  static cholmod_sparse lower_triangle(const SparseMatrix& matrix) {
    cholmod_sparse view{};
    view.nrow = view.ncol = matrix.rows();
    view.nzmax = matrix.nonZeros();
    view.p = const_cast<int*>(matrix.outerIndexPtr());
    view.i = const_cast<int*>(matrix.innerIndexPtr());
    view.x = const_cast<double*>(matrix.valuePtr());
    view.stype = -1;
    view.itype = CHOLMOD_INT;
    view.xtype = CHOLMOD_REAL;
    view.dtype = CHOLMOD_DOUBLE;
    view.sorted = view.packed = 1;
    return view;
  }

  // A singular matrix can leave a pivot that is positive by rounding alone.
  bool has_safe_pivots(const SparseMatrix& matrix) const {
    const auto integers = [](const void* array) { return static_cast<const int*>(array); };
    const auto* values = static_cast<const double*>(factor_->x);
    std::size_t supernode = 0;
    for (int j = 0; j < static_cast<int>(factor_->n); ++j) {
      double root = 0;
      if (factor_->is_super != 0) {
        if (j == integers(factor_->super)[supernode + 1]) ++supernode;
        const int rows = integers(factor_->pi)[supernode + 1] - integers(factor_->pi)[supernode];
        const int column = j - integers(factor_->super)[supernode];
        root = values[integers(factor_->px)[supernode] + column * (rows + 1)];
      } else {
        root = values[integers(factor_->p)[j]];
      }
      const int dof = integers(factor_->Perm)[j];
      if (!is_safe_pivot(root * root, matrix.coeff(dof, dof), 0)) return false;
    }
    return true;
  }

  cholmod_common common_{};
  cholmod_factor* factor_ = nullptr;
  std::array<cholmod_dense*, 3> work_{};
  double cost_ = 0;
};

class Umfpack final : public Factorization {
 public:
  explicit Umfpack(const SparseMatrix& pattern)
      : right_side_(pattern.rows()), work_(pattern.rows()), integer_work_(pattern.rows()) {
    umfpack_di_defaults(control_.data());
    control_[UMFPACK_IRSTEP] = 0;
    control_[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    const int size = static_cast<int>(pattern.rows());
    if (umfpack_di_symbolic(size, size, pattern.outerIndexPtr(), pattern.innerIndexPtr(), nullptr,
                            &symbolic_, control_.data(), nullptr) != UMFPACK_OK) {
      throw std::bad_alloc();
    }
  }
  Umfpack(const Umfpack&) = delete;
  Umfpack& operator=(const Umfpack&) = delete;
  ~Umfpack() override {
    umfpack_di_free_numeric(&numeric_);
    umfpack_di_free_symbolic(&symbolic_);
  }

  bool factorize(const SparseMatrix& matrix) override {
    umfpack_di_free_numeric(&numeric_);
    std::array<double, UMFPACK_INFO> report{};
    const int status =
        umfpack_di_numeric(matrix.outerIndexPtr(), matrix.innerIndexPtr(), matrix.valuePtr(),
                           symbolic_, &numeric_, control_.data(), report.data());
    if (status == UMFPACK_ERROR_out_of_memory) throw std::bad_alloc();
    return status == UMFPACK_OK && report[UMFPACK_RCOND] > std::numeric_limits<double>::epsilon();
  }

  void solve(double* x) override {
    std::copy_n(x, right_side_.size(), right_side_.begin());
    umfpack_di_wsolve(UMFPACK_A, nullptr, nullptr, nullptr, x, right_side_.data(), numeric_,
                      control_.data(), nullptr, integer_work_.data(), work_.data());
  }

  double cost() const override { return 30; }
  std::string name() const override { return "sparse LU (UMFPACK)"; }

 private:
  std::array<double, UMFPACK_CONTROL> control_{};
  void* symbolic_ = nullptr;
  void* numeric_ = nullptr;
  std::vector<double> right_side_;
  std::vector<double> work_;
  std::vector<int> integer_work_;
};

}  // namespace

std::unique_ptr<Factorization> make_sparse_cholesky(const SparseMatrix& pattern) {
  return std::make_unique<Cholmod>(pattern);
}

std::unique_ptr<Factorization> make_sparse_lu(const SparseMatrix& pattern) {
  return std::make_unique<Umfpack>(pattern);
}

}  // namespace suci
