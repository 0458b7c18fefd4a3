#include "core/linear/linear_solver.hpp"

namespace suci {
namespace {

OutsideSolver* the_outside_solver = nullptr;

class OutsideFactorization final : public Factorization {
 public:
  explicit OutsideFactorization(OutsideSolver::Kind kind)
      : kind_(kind), matrix_(the_outside_solver->open(kind)) {}

  bool factorize(const SparseMatrix& matrix) override {
    size_ = matrix.rows();
    if (!matrix.coeffs().allFinite()) return false;
    const auto columns_as_rows = [](const SparseMatrix& own) {
      return CompressedRows{static_cast<int>(own.rows()), own.outerIndexPtr(), own.innerIndexPtr(),
                            own.valuePtr()};
    };
    if (kind_ != OutsideSolver::Kind::general) return matrix_->factorize(columns_as_rows(matrix));
    const SparseMatrix transposed = matrix.transpose();
    return matrix_->factorize(columns_as_rows(transposed));
  }

  void solve(double* right_side) override { solve_or_spoil(right_side, false); }
  void solve_roughly(double* right_side) override { solve_or_spoil(right_side, true); }
  double cost() const override { return matrix_->cost(); }
  std::string name() const override { return matrix_->name(); }

 private:
  // No caller takes NaN for an answer.
  void solve_or_spoil(double* right_side, bool roughly) {
    Eigen::Map<Vector> values(right_side, size_);
    if (!values.allFinite() || !matrix_->solve(right_side, roughly)) values.setConstant(NAN);
  }

  OutsideSolver::Kind kind_;
  std::unique_ptr<OutsideMatrix> matrix_;
  Index size_ = 0;
};

struct OutsideFamily final : SolverFamily {
  LinearSolverKind choose(LinearSolverKind /*wanted*/,
                          const SparseMatrix& /*matrix*/) const override {
    return LinearSolverKind::cholesky;
  }
  std::unique_ptr<Factorization> make(LinearSolverKind kind, const SparseMatrix& /*pattern*/,
                                      int /*threads*/) const override {
    return std::make_unique<OutsideFactorization>(kind == LinearSolverKind::cholesky
                                                      ? OutsideSolver::Kind::symmetric
                                                      : OutsideSolver::Kind::general);
  }
  std::unique_ptr<Factorization> make_definite(const SparseMatrix& /*pattern*/) const override {
    return std::make_unique<OutsideFactorization>(OutsideSolver::Kind::definite);
  }
  std::unique_ptr<Factorization> make_pivoting(const SparseMatrix& pattern) const override {
    return make(LinearSolverKind::lu, pattern, 1);
  }
  bool is_own() const override { return false; }
};

}  // namespace

void set_outside_solver(OutsideSolver* solver) { the_outside_solver = solver; }

OutsideSolver* outside_solver() { return the_outside_solver; }

const SolverFamily& solver_family() {
  static const OutsideFamily outside{};
  return the_outside_solver != nullptr ? outside : own_solver_family();
}

}  // namespace suci
