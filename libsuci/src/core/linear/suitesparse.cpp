#include <cholmod.h>
#include <dlfcn.h>
#include <sys/mman.h>
#include <umfpack.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>
#include <mutex>
#include <new>
#include <optional>
#include <vector>

#include "core/linear/linear_solver.hpp"
#include "core/linear/pivot.hpp"
#include "core/linear/rough_factor.hpp"
#include "core/support/memory.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"
#include "suci/internal/threads.hpp"

namespace suci {
namespace {

// OpenBLAS maps 128 MiB at its first call, and tries for ever if it cannot.
void reserve_blas_memory() {
  [[maybe_unused]] static const bool is_reserved = [] {
    const auto take = reinterpret_cast<void* (*)(int)>(dlsym(RTLD_DEFAULT, "blas_memory_alloc"));
    const auto give = reinterpret_cast<void (*)(void*)>(dlsym(RTLD_DEFAULT, "blas_memory_free"));
    if (take == nullptr || give == nullptr) return false;
    constexpr std::size_t size = std::size_t{132} << 20U;
    void* room = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED) throw std::bad_alloc();
    munmap(room, size);
    give(take(0));
    return true;
  }();
}

// What a rough solve may leave of a correction.
constexpr double most_roughness = 1e-4;

// METIS seeds and draws from rand(), so it gets a generator of its own, one analysis at a time.
cholmod_factor* analyse_apart(cholmod_sparse& matrix, cholmod_common& common) {
  static std::mutex turn;
  const std::lock_guard lock(turn);
  const NoWorkers alone;
  alignas(8) std::array<char, 128> generator{};
  char* hosts = initstate(1, generator.data(), generator.size());
  cholmod_factor* factor = cholmod_analyze(&matrix, &common);
  setstate(hosts);
  return factor;
}

class Cholmod final : public Factorization {
 public:
  Cholmod(const SparseMatrix& pattern, int threads)
      : permuted_(pattern.rows()), scales_(pattern.rows()) {
    cholmod_start(&common_);
    common_.print = 0;
    common_.supernodal = CHOLMOD_SUPERNODAL;
    common_.quick_return_if_not_posdef = 1;
    cholmod_sparse view = lower_triangle(pattern);
    factor_ = analyse_apart(view, common_);
    if (factor_ == nullptr) {
      const int status = common_.status;
      cholmod_finish(&common_);
      fail(status);
    }
    cost_ = 10 + common_.fl / (20 * common_.lnz);
    substitution_.emplace(supernodes(), threads);
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;
  ~Cholmod() override {
    cholmod_free_factor(&factor_, &common_);
    cholmod_finish(&common_);
  }

  bool factorize(const SparseMatrix& matrix) override {
    reserve_blas_memory();
    cholmod_sparse view = lower_triangle(matrix);
    if (factor_->x == nullptr) require_room(matrix);
    rough_serves_.reset();
    const NoWorkers alone;
    cholmod_factorize(&view, factor_, &common_);
    if (common_.status < CHOLMOD_OK) fail(common_.status);
    return factor_->minor == factor_->n && has_safe_pivots(matrix);
  }

  void solve(double* right_side) override {
    solve_permuted(right_side, [this] { substitution_->solve(supernodes(), permuted_.data()); });
  }

  void solve_roughly(double* right_side) override {
    if (!rough_serves()) return solve(right_side);
    solve_permuted(right_side, [this] { rough_->solve(supernodes(), scales_, permuted_); });
  }

  double cost() const override { return cost_; }
  double rough_cost() override { return rough_serves() ? 4 * cost_ : cost_; }
  std::string name() const override { return "sparse Cholesky (CHOLMOD)"; }

 private:
  [[noreturn]] static void fail(int status) {
    require(status != CHOLMOD_TOO_LARGE,
            "the model is too large for sparse Cholesky, whose factor holds at most 2^31 "
            "entries however much memory is free; try petsc or petsc-cg as the program's ",
            phrase::option("solver"));
    throw std::bad_alloc();
  }

  // The factor, its largest update, the matrix and its permuted half, and a stiffness behind it.
  void require_room(const SparseMatrix& matrix) const {
    constexpr double bytes_an_entry = 30;
    constexpr double too_few_to_ask = 1e7;
    const double bytes = 8 * static_cast<double>(factor_->xsize + factor_->maxcsize) +
                         bytes_an_entry * static_cast<double>(matrix.nonZeros());
    if (bytes < too_few_to_ask) return;
    const double ceiling = memory_ceiling();
    require(bytes <= ceiling, "a direct solve of this model needs ", std::ceil(bytes / 1e6),
            " MB, but there are only ", std::floor(ceiling / 1e6), " MB. In the program, ",
            phrase::option("solver"),
            " petsc spreads the factor over the ranks of mpiexec, and petsc-cg needs none");
  }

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

  template <typename Solve>
  void solve_permuted(double* right_side, const Solve& solve) {
    const int* order = integers(factor_->Perm);
    for (Index i = 0; i < permuted_.size(); ++i) permuted_[i] = right_side[order[i]];
    solve();
    for (Index i = 0; i < permuted_.size(); ++i) right_side[order[i]] = permuted_[i];
  }

  bool rough_serves() {
    if (!rough_serves_) rough_serves_ = prepare_rough_factor();
    return *rough_serves_;
  }

  // The response to an irregular load is mostly the softest modes, where rounding does most harm.
  bool prepare_rough_factor() {
    const FlushSubnormals flush;
    const auto size = [this](const auto& x) { return x.cwiseQuotient(scales_).norm(); };
    Vector exact = permuted_ = irregular_weights(scales_.size()).cwiseQuotient(scales_);
    substitution_->solve(supernodes(), exact.data());
    // A load that hardly moves those modes would still reach them by its rounding.
    const double gain = size(exact) / std::sqrt(static_cast<double>(scales_.size()));
    if (!(gain * std::numeric_limits<float>::epsilon() <= most_roughness)) return false;
    if (!rough_) rough_.emplace(supernodes());
    rough_->copy(supernodes(), scales_);
    rough_->solve(supernodes(), scales_, permuted_);
    return size(permuted_ - exact) <= most_roughness * size(exact);
  }

  static const int* integers(const void* array) { return static_cast<const int*>(array); }

  Supernodes supernodes() const {
    return {factor_->nsuper,       integers(factor_->super),
            integers(factor_->pi), integers(factor_->px),
            integers(factor_->s),  static_cast<const double*>(factor_->x)};
  }

  // A singular matrix can leave a pivot that is positive by rounding alone. Also sets the scales.
  bool has_safe_pivots(const SparseMatrix& matrix) {
    const Supernodes factor = supernodes();
    for (std::size_t node = 0; node < factor.count; ++node) {
      const double* root = factor.values + factor.value_starts[node];
      for (int j = factor.first_columns[node]; j < factor.first_columns[node + 1]; ++j) {
        const int dof = integers(factor_->Perm)[j];
        const double diagonal = matrix.coeff(dof, dof);
        if (!is_safe_pivot(*root * *root, diagonal, 0)) return false;
        scales_[j] = 1 / std::sqrt(diagonal);
        root += factor.height(node) + 1;
      }
    }
    return true;
  }

  cholmod_common common_{};
  cholmod_factor* factor_ = nullptr;
  Vector permuted_;
  Vector scales_;
  std::optional<Substitution> substitution_;
  std::optional<RoughFactor> rough_;
  std::optional<bool> rough_serves_;  // Unknown until it is first asked for.
  double cost_ = 0;
};

class Umfpack final : public Factorization {
 public:
  Umfpack(const SparseMatrix& pattern, bool pivots_freely)
      : least_condition_(pivots_freely ? 0 : std::numeric_limits<double>::epsilon()),
        right_side_(pattern.rows()),
        work_(pattern.rows()),
        integer_work_(pattern.rows()),
        starts_(pattern.outerIndexPtr(), pattern.outerIndexPtr() + pattern.cols() + 1),
        rows_(pattern.innerIndexPtr(), pattern.innerIndexPtr() + pattern.nonZeros()) {
    umfpack_dl_defaults(control_.data());
    control_[UMFPACK_IRSTEP] = 0;
    control_[UMFPACK_STRATEGY] =
        pivots_freely ? UMFPACK_STRATEGY_UNSYMMETRIC : UMFPACK_STRATEGY_SYMMETRIC;
    if (pivots_freely) control_[UMFPACK_PIVOT_TOLERANCE] = 0.5;
    const int size = static_cast<int>(pattern.rows());
    if (umfpack_dl_symbolic(size, size, starts_.data(), rows_.data(), nullptr, &symbolic_,
                            control_.data(), nullptr) != UMFPACK_OK) {
      throw std::bad_alloc();
    }
  }
  Umfpack(const Umfpack&) = delete;
  Umfpack& operator=(const Umfpack&) = delete;
  ~Umfpack() override {
    umfpack_dl_free_numeric(&numeric_);
    umfpack_dl_free_symbolic(&symbolic_);
  }

  bool factorize(const SparseMatrix& matrix) override {
    reserve_blas_memory();
    umfpack_dl_free_numeric(&numeric_);
    std::array<double, UMFPACK_INFO> report{};
    const int status = umfpack_dl_numeric(starts_.data(), rows_.data(), matrix.valuePtr(),
                                          symbolic_, &numeric_, control_.data(), report.data());
    if (status == UMFPACK_ERROR_out_of_memory) throw std::bad_alloc();
    return status == UMFPACK_OK && report[UMFPACK_RCOND] > least_condition_;
  }

  void solve(double* x) override {
    std::copy_n(x, right_side_.size(), right_side_.begin());
    umfpack_dl_wsolve(UMFPACK_A, nullptr, nullptr, nullptr, x, right_side_.data(), numeric_,
                      control_.data(), nullptr, integer_work_.data(), work_.data());
  }

  double cost() const override { return 30; }
  std::string name() const override { return "sparse LU (UMFPACK)"; }

 private:
  double least_condition_;
  std::array<double, UMFPACK_CONTROL> control_{};
  void* symbolic_ = nullptr;
  void* numeric_ = nullptr;
  std::vector<double> right_side_;
  std::vector<double> work_;
  std::vector<SuiteSparse_long> integer_work_;
  // With 32-bit indices, UMFPACK stops at 2 GB of factors.
  std::vector<SuiteSparse_long> starts_;
  std::vector<SuiteSparse_long> rows_;
};

}  // namespace

std::unique_ptr<Factorization> make_sparse_cholesky(const SparseMatrix& pattern, int threads) {
  return std::make_unique<Cholmod>(pattern, threads);
}

std::unique_ptr<Factorization> make_sparse_lu(const SparseMatrix& pattern) {
  return std::make_unique<Umfpack>(pattern, false);
}

std::unique_ptr<Factorization> make_pivoting_lu(const SparseMatrix& pattern) {
  return std::make_unique<Umfpack>(pattern, true);
}

}  // namespace suci
