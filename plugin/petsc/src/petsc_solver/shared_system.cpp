#include "petsc_solver/shared_system.hpp"

#include <algorithm>
#include <array>
#include <cstdio>

namespace suci::petsc {
namespace {

constexpr int failed_status = 3;
constexpr PetscInt most_iterations = 2000;
constexpr PetscInt guesses_kept = 12;

// Entries of MUMPS' ICNTL, CNTL and INFOG, by its users' guide.
constexpr PetscInt root_on_one_rank = 13;
constexpr PetscInt spare_workspace = 14;
constexpr PetscInt detect_null_pivots = 24;
constexpr PetscInt null_pivot_size = 3;
constexpr PetscInt negative_pivots = 12;
constexpr PetscInt null_pivots = 28;

[[noreturn]] void end_all(const char* cause) {
  std::fprintf(stderr, "suci: PETSc failed: %s\n", cause);
  MPI_Abort(PETSC_COMM_WORLD, failed_status);
  std::_Exit(failed_status);
}

PetscInt mumps_report(Mat factor, PetscInt entry) {
  PetscInt value = 0;
  must(MatMumpsGetInfog(factor, entry, &value));
  return value;
}

}  // namespace

void must(PetscErrorCode code) {
  if (code == 0) return;
  const char* general = nullptr;
  char* specific = nullptr;
  PetscErrorMessage(code, &general, &specific);
  end_all((std::string(general != nullptr ? general : "") + ": " + specific).c_str());
}

SharedSystem::SharedSystem(OutsideSolver::Kind kind, bool is_iterative, MPI_Comm ranks)
    : kind_(kind),
      is_iterative_(is_iterative && kind != OutsideSolver::Kind::definite),
      ranks_(ranks) {}

SharedSystem::~SharedSystem() {
  KSPDestroy(&solver_);
  MatDestroy(&matrix_);
  VecScatterDestroy(&gather_);
  for (Vec* vector : {&right_side_, &solution_, &on_first_}) VecDestroy(vector);
}

// The first rank's arrays are wrapped as a matrix of which it owns every row, and PETSc deals out
// an even share of those.
Mat SharedSystem::spread(const CompressedRows& rows, PetscInt block) const {
  std::vector<PetscInt> starts(rows.starts, rows.starts + rows.size + 1);
  std::vector<PetscInt> columns(rows.columns, rows.columns + starts.back());
  std::vector<PetscInt> none(starts.size());
  Mat whole = nullptr;
  Mat result = nullptr;
  int ranks = 0;
  must(MPI_Comm_size(ranks_, &ranks));
  // On one rank, PETSc 3.18's submatrix of a parallel matrix lacks parts that its solvers read.
  if (ranks == 1) {
    must(MatCreateSeqAIJWithArrays(ranks_, rows.size, rows.size, starts.data(), columns.data(),
                                   const_cast<double*>(rows.values), &whole));
    must(MatSetBlockSize(whole, block));
    must(MatDuplicate(whole, MAT_COPY_VALUES, &result));
    must(MatDestroy(&whole));
    return result;
  }
  must(MatCreateMPIAIJWithSplitArrays(
      ranks_, rows.size, rows.size, PETSC_DETERMINE, PETSC_DETERMINE, starts.data(), columns.data(),
      const_cast<double*>(rows.values), none.data(), nullptr, nullptr, &whole));
  PetscInt size = 0;
  PetscInt own = PETSC_DECIDE;
  PetscInt end = 0;
  must(MatGetSize(whole, &size, nullptr));
  must(PetscSplitOwnershipBlock(ranks_, block, &own, &size));
  must(MPI_Scan(&own, &end, 1, MPIU_INT, MPI_SUM, ranks_));
  IS share = nullptr;
  must(ISCreateStride(ranks_, own, end - own, 1, &share));
  must(ISSetBlockSize(share, block));
  must(MatCreateSubMatrix(whole, share, share, MAT_INITIAL_MATRIX, &result));
  must(ISDestroy(&share));
  must(MatDestroy(&whole));
  return result;
}

void SharedSystem::spread(const double* values, Vec target) {
  must(VecPlaceArray(on_first_, values));
  must(VecScatterBegin(gather_, on_first_, target, INSERT_VALUES, SCATTER_REVERSE));
  must(VecScatterEnd(gather_, on_first_, target, INSERT_VALUES, SCATTER_REVERSE));
  must(VecResetArray(on_first_));
}

// PETSc wants them orthonormal. A flat or straight mesh has fewer than six.
void SharedSystem::attach_rigid_modes(const OutsideSolver& hints, PetscInt count) {
  std::vector<Vec> modes;
  for (PetscInt k = 0; k < count; ++k) {
    Vec mode = nullptr;
    double before = 0;
    double after = 0;
    must(VecDuplicate(solution_, &mode));
    spread(hints.rigid_modes.empty() ? nullptr : hints.rigid_modes[k].data(), mode);
    must(VecNorm(mode, NORM_2, &before));
    for (Vec earlier : modes) {
      double along = 0;
      must(VecDot(mode, earlier, &along));
      must(VecAXPY(mode, -along, earlier));
    }
    must(VecNormalize(mode, &after));
    after > 1e-8 * before ? modes.push_back(mode) : must(VecDestroy(&mode));
  }
  if (modes.empty()) return;
  MatNullSpace space = nullptr;
  must(MatNullSpaceCreate(ranks_, PETSC_FALSE, static_cast<PetscInt>(modes.size()), modes.data(),
                          &space));
  must(MatSetNearNullSpace(matrix_, space));
  must(MatNullSpaceDestroy(&space));
  for (Vec& mode : modes) must(VecDestroy(&mode));
}

void SharedSystem::choose_solver() {
  const bool is_symmetric = kind_ != OutsideSolver::Kind::general;
  PC method = nullptr;
  must(KSPCreate(ranks_, &solver_));
  must(KSPSetOperators(solver_, matrix_, matrix_));
  must(KSPGetPC(solver_, &method));
  must(KSPSetTolerances(solver_, PETSC_DEFAULT, 0, PETSC_DEFAULT, most_iterations));
  if (is_iterative_) {
    KSPGuess guess = nullptr;
    must(KSPSetType(solver_, is_symmetric ? KSPCG : KSPGMRES));
    must(PCSetType(method, PCGAMG));
    must(KSPGetGuess(solver_, &guess));
    must(KSPGuessSetType(guess, KSPGUESSFISCHER));
    must(KSPGuessFischerSetModel(guess, is_symmetric ? 2 : 1, guesses_kept));
  } else {
    must(KSPSetType(solver_, KSPPREONLY));
    must(PCSetType(method, is_symmetric ? PCCHOLESKY : PCLU));
    must(PCFactorSetMatSolverType(method, MATSOLVERMUMPS));
  }
  // Only the pivots of a factor tell whether a matrix is definite, so -pc_type must not reach it.
  if (kind_ != OutsideSolver::Kind::definite) must(KSPSetFromOptions(solver_));
  PetscBool is_given = PETSC_FALSE;
  must(PetscOptionsHasName(nullptr, nullptr, "-ksp_rtol", &is_given));
  has_own_tolerance_ = is_given == PETSC_TRUE;
  MatSolverType package = nullptr;
  must(PCFactorGetMatSolverType(method, &package));
  if (package == nullptr || std::string(package) != MATSOLVERMUMPS) return;
  must(PCFactorSetUpMatSolverType(method));
  must(PCFactorGetMatrix(method, &factor_));
  must(MatMumpsSetIcntl(factor_, detect_null_pivots, 1));
  must(MatMumpsSetCntl(factor_, null_pivot_size, 1e-15));
  if (spare_percent_ > 0) must(MatMumpsSetIcntl(factor_, spare_workspace, spare_percent_));
  if (kind_ == OutsideSolver::Kind::definite) must(MatMumpsSetIcntl(factor_, root_on_one_rank, 1));
}

bool SharedSystem::factorize(const CompressedRows& rows, const OutsideSolver& hints) {
  const bool has_modes =
      !hints.rigid_modes.empty() && hints.rigid_modes[0].size() == std::size_t(rows.size);
  std::array<int, 2> layout{has_modes ? hints.dofs_a_node : 1,
                            has_modes ? static_cast<int>(hints.rigid_modes.size()) : 0};
  must(MPI_Bcast(layout.data(), 2, MPI_INT, 0, ranks_));
  Mat values = spread(rows, layout[0]);
  if (matrix_ != nullptr) {
    must(MatCopy(values, matrix_, SAME_NONZERO_PATTERN));
    must(MatDestroy(&values));
    if (factor_ != nullptr && mumps_report(factor_, 1) < 0) renew_solver();
  } else {
    matrix_ = values;
    if (kind_ != OutsideSolver::Kind::general) {
      must(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));
      must(MatSetOption(matrix_, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
    }
    must(MatCreateVecs(matrix_, &solution_, &right_side_));
    must(VecScatterCreateToZero(solution_, &gather_, &on_first_));
    attach_rigid_modes(hints, layout[1]);
    choose_solver();
  }
  must(KSPSetUp(solver_));
  return factor_ == nullptr || judge_factor();
}

// PETSc never calls MUMPS again on a factor that has failed.
void SharedSystem::renew_solver() {
  must(KSPDestroy(&solver_));
  choose_solver();
}

// Pivoting can need more room than MUMPS foresaw, which is no verdict on the matrix.
bool SharedSystem::judge_factor() {
  constexpr std::array<PetscInt, 6> short_of_workspace{-8, -9, -11, -14, -17, -20};
  constexpr PetscInt out_of_memory = -13;
  constexpr PetscInt most_spare_percent = 100000;
  while (spare_percent_ < most_spare_percent) {
    const PetscInt status = mumps_report(factor_, 1);
    if (status == out_of_memory) break;
    if (std::count(short_of_workspace.begin(), short_of_workspace.end(), status) == 0) {
      return status >= 0 && mumps_report(factor_, null_pivots) == 0 &&
             (kind_ != OutsideSolver::Kind::definite ||
              mumps_report(factor_, negative_pivots) == 0);
    }
    spare_percent_ = std::max<PetscInt>(2 * spare_percent_, 100);
    renew_solver();
    must(KSPSetUp(solver_));
  }
  end_all("MUMPS ran out of memory; use more ranks, on more machines, or --solver petsc-cg");
}

bool SharedSystem::solve(double* right_side, double tolerance) {
  spread(right_side, right_side_);
  if (!has_own_tolerance_)
    must(KSPSetTolerances(solver_, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  must(KSPSolve(solver_, right_side_, solution_));
  must(VecPlaceArray(on_first_, right_side));
  must(VecScatterBegin(gather_, solution_, on_first_, INSERT_VALUES, SCATTER_FORWARD));
  must(VecScatterEnd(gather_, solution_, on_first_, INSERT_VALUES, SCATTER_FORWARD));
  must(VecResetArray(on_first_));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  must(KSPGetConvergedReason(solver_, &reason));
  // One pass of a preconditioner counts as converged for PETSc, whatever it leaves.
  return reason > 0 && (reason != KSP_CONVERGED_ITS || is_direct());
}

bool SharedSystem::is_direct() const {
  PC method = nullptr;
  PetscBool result = PETSC_FALSE;
  must(KSPGetPC(solver_, &method));
  must(PetscObjectTypeCompareAny(reinterpret_cast<PetscObject>(method), &result, PCLU, PCCHOLESKY,
                                 PCREDUNDANT, PCSVD, ""));
  return result == PETSC_TRUE;
}

std::string SharedSystem::name() const {
  if (solver_ == nullptr) return "PETSc";
  int ranks = 0;
  PC method = nullptr;
  KSPType iteration = nullptr;
  PCType preconditioner = nullptr;
  must(MPI_Comm_size(ranks_, &ranks));
  must(KSPGetPC(solver_, &method));
  must(KSPGetType(solver_, &iteration));
  must(PCGetType(method, &preconditioner));
  std::string result =
      factor_ != nullptr ? "MUMPS" : std::string(iteration) + ", " + preconditioner;
  result = "PETSc (" + result + ") on " + std::to_string(ranks) + (ranks > 1 ? " ranks" : " rank");
  return result;
}

std::string SharedSystem::failure() const {
  const char* reason = nullptr;
  must(KSPGetConvergedReasonString(solver_, &reason));
  return reason;
}

}  // namespace suci::petsc
