#include "arkode/sun_newton.hpp"

#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <utility>

#include "core/solver/convergence.hpp"

namespace suci::arkode {
namespace {

constexpr int most_iterations = 15;
constexpr double share_of_tolerance = 0.03;
constexpr double slow_rate = 0.2;
constexpr double krylov_reduction = 1e-4;
constexpr int most_krylov_starts = 100;

}  // namespace

SunNewton::SunNewton(Problem& problem) : problem_(problem) {
  for (OwnedVector* vector :
       {&residual_, &increment_, &base_force_, &moved_u_, &moved_v_, &moved_force_}) {
    *vector = problem.make_vector();
  }
}

void SunNewton::attach(SUNLinearSolver solver, SUNMatrix matrix) {
  require(solver != nullptr, "the linear solver is NULL");
  const SUNLinearSolver_Type type = SUNLinSolGetType(solver);
  require(type != SUNLINEARSOLVER_MATRIX_EMBEDDED,
          "a matrix-embedded linear solver cannot be used");
  require(matrix != nullptr || type == SUNLINEARSOLVER_ITERATIVE,
          "this linear solver needs a matrix");
  const SUNMatrix_ID kind = matrix != nullptr ? SUNMatGetID(matrix) : SUNMATRIX_CUSTOM;
  if (kind == SUNMATRIX_DENSE || kind == SUNMATRIX_BAND || kind == SUNMATRIX_SPARSE) {
    // All three start with their rows and columns.
    const auto* sizes = static_cast<const sunindextype*>(matrix->content);
    const auto size = static_cast<sunindextype>(problem_.size());
    require(sizes[0] == size && sizes[1] == size, "the matrix is ", sizes[0], " by ", sizes[1],
            ", but the vectors have length ", size);
  }
  const auto product = [](void* context, N_Vector x, N_Vector y) {
    auto& self = *static_cast<SunNewton*>(context);
    try {
      return self.multiply(x, y) ? 0 : 1;
    } catch (const std::exception&) {
      self.pending_ = std::current_exception();
      return -1;
    }
  };
  if (type != SUNLINEARSOLVER_DIRECT) SUNLinSolSetATimes(solver, this, product);
  solver_ = solver;
  matrix_ = matrix;
  initialized_ = false;
  forget_matrix();
}

void SunNewton::check_ready() const {
  require(solver_ != nullptr, "no linear solver is attached: call SUCIStepSetLinearSolver");
  require(matrix_ == nullptr || jacobian_function != nullptr ||
              SUNMatGetID(matrix_) == SUNMATRIX_DENSE || SUNMatGetID(matrix_) == SUNMATRIX_BAND,
          "only dense and band matrices can be differenced: call SUCIStepSetJacFn");
}

void SunNewton::begin_step(double from, double to, N_Vector weights_u, N_Vector weights_v) {
  from_ = from;
  to_ = to;
  weights_u_ = weights_u;
  weights_v_ = weights_v;
}

bool SunNewton::prepare_products() {
  if (stage_.hv == 0) return true;
  const auto size = [this](const double* values) { return N_VMaxNorm(problem_.view(2, values)); };
  const Motion& at = stage_.motion;
  reach_ = 1.5e-8 * std::max({size(at.u) / stage_.hu, size(at.v) / stage_.hv, size(at.a)});
  if (reach_ == 0) reach_ = 1.5e-8 / stage_.hu;
  return problem_.force(at.u, at.v, base_force_.get());
}

bool SunNewton::multiply(N_Vector x, N_Vector product) {
  if (!problem_.mass_times(x, product)) return false;
  const double largest = N_VMaxNorm(x);
  if (stage_.hv == 0 || largest == 0) return true;
  const double length = reach_ / largest;
  N_VLinearSum(1, problem_.view(2, stage_.motion.u), length * stage_.hu, x, moved_u_.get());
  N_VLinearSum(1, problem_.view(2, stage_.motion.v), length * stage_.hv, x, moved_v_.get());
  if (!problem_.force(data(moved_u_), data(moved_v_), moved_force_.get())) return false;
  N_VLinearSum(1, moved_force_.get(), -1, base_force_.get(), moved_force_.get());
  N_VLinearSum(1, product, 1 / length, moved_force_.get(), product);
  return true;
}

// Columns that lie further apart than the band is wide are probed together.
bool SunNewton::difference_matrix() {
  const bool banded = SUNMatGetID(matrix_) == SUNMATRIX_BAND;
  const auto size = static_cast<sunindextype>(problem_.size());
  const sunindextype above = banded ? SM_UBAND_B(matrix_) : size;
  const sunindextype below = banded ? SM_LBAND_B(matrix_) : size;
  const sunindextype stride = std::min(above + below + 1, size);
  if (!prepare_products()) return false;
  for (sunindextype first = 0; first < stride; ++first) {
    N_VConst(0, increment_.get());
    for (sunindextype j = first; j < size; j += stride) data(increment_)[j] = 1;
    if (!multiply(increment_.get(), residual_.get())) return false;
    const double* product = data(residual_);
    for (sunindextype j = first; j < size; j += stride) {
      for (sunindextype i = std::max<sunindextype>(j - above, 0);
           i <= std::min(j + below, size - 1); ++i) {
        (banded ? SM_ELEMENT_B(matrix_, i, j) : SM_ELEMENT_D(matrix_, i, j)) = product[i];
      }
    }
  }
  return true;
}

bool SunNewton::set_up(const Stage& stage) {
  if (!initialized_) {
    initialized_ = true;
    const auto precondition = [](void* context, N_Vector r, N_Vector z, double /*tolerance*/,
                                 int /*side*/) {
      auto& self = *static_cast<SunNewton*>(context);
      if (self.preconditioner_solve != nullptr)
        return self.preconditioner_solve(r, z, self.problem_.user_data);
      N_VScale(1, r, z);
      return 0;
    };
    if (is_iterative() && solver_->ops->setpreconditioner != nullptr) {
      SUNLinSolSetPreconditioner(solver_, this, nullptr, precondition);
    }
    Problem::succeeded(SUNLinSolInitialize(solver_), ARK_LINIT_FAIL, "linear solver's start");
  }
  forget_matrix();
  ++setups;
  stage_ = stage;
  const auto call = [&](auto function, auto... rest) {
    return Problem::succeeded(function(problem_.time(), problem_.view(0, stage.motion.u),
                                       problem_.velocity(stage.motion.v), stage.hv, stage.hu,
                                       rest..., problem_.user_data),
                              ARK_LSETUP_FAIL, "Jacobian or preconditioner function");
  };
  if (matrix_ != nullptr) {
    SUNMatZero(matrix_);
    if (!(jacobian_function != nullptr ? call(jacobian_function, matrix_) : difference_matrix()))
      return false;
  }
  if (preconditioner_setup != nullptr && !call(preconditioner_setup)) return false;
  if (!Problem::succeeded(SUNLinSolSetup(solver_, matrix_), ARK_LSETUP_FAIL,
                          "linear solver's setup"))
    return false;
  hv_ = stage.hv;
  return true;
}

bool SunNewton::solve_linear(const Stage& stage, double reduction) {
  stage_ = stage;
  if (is_iterative() && !prepare_products()) return false;
  if (!problem_.residual({stage.motion.u, stage.motion.v, stage.motion.a}, residual_.get()))
    return false;
  N_VConst(0, increment_.get());
  double tolerance = 0;
  if (is_iterative()) {
    // The solver may measure the residual before or after the preconditioner: aim below both.
    N_Vector measured = residual_.get();
    if (preconditioner_solve != nullptr &&
        preconditioner_solve(measured, moved_u_.get(), problem_.user_data) == 0 &&
        N_VDotProd(moved_u_.get(), moved_u_.get()) < N_VDotProd(measured, measured)) {
      measured = moved_u_.get();
    }
    tolerance = reduction * std::sqrt(N_VDotProd(measured, measured));
    if (tolerance == 0) return true;
  }
  // A Krylov solver that has run out of iterations goes on from where it stopped. Taking that as
  // the solution would let a small increment pass for convergence.
  int status = SUNLS_RES_REDUCED;
  for (int start = 0; start < most_krylov_starts && status == SUNLS_RES_REDUCED; ++start) {
    status = SUNLinSolSolve(solver_, matrix_, increment_.get(), residual_.get(), tolerance);
    if (pending_) std::rethrow_exception(std::exchange(pending_, nullptr));
  }
  return Problem::succeeded(status, ARK_LSOLVE_FAIL, "linear solver");
}

bool SunNewton::solve(const Stage& stage) {
  if (!problem_.set_time(stage.t, from_, to_)) return false;
  if (stage.hv != hv_ && !set_up(stage)) return false;
  const bool exact = is_linear && jacobian_function != nullptr && !is_iterative();
  double last_size = 0;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    ++iterations;
    if (!solve_linear(stage, krylov_reduction)) break;
    const double size = std::max(stage.hu * N_VWrmsNorm(increment_.get(), weights_u_),
                                 stage.hv * N_VWrmsNorm(increment_.get(), weights_v_));
    if (!std::isfinite(size)) break;
    correct_stage(problem_.size(), data(increment_), -1, stage.hv, stage.hu, data(increment_),
                  stage.motion);
    const double rate = iteration == 0 ? 1 : size / last_size;
    if (exact || has_converged(size, rate, {share_of_tolerance, 1e-3 * share_of_tolerance}))
      return true;
    last_size = size;
    if (iteration > 0 && rate > slow_rate && !set_up(stage)) break;
  }
  forget_matrix();
  return false;
}

void SunNewton::solve_acceleration(const Motion& motion) {
  const Stage stage{0, true, problem_.time(), 0, 0, motion};
  N_Vector a = problem_.view(2, motion.a);
  N_VConst(0, a);
  if (problem_.mass_function == nullptr) {
    if (!problem_.residual({motion.u, motion.v, motion.a}, residual_.get())) {
      throw Failure(ARK_FIRST_RHSFUNC_ERR, "the force function failed at the initial state");
    }
    N_VScale(-1, residual_.get(), a);
    return;
  }
  bool solved = set_up(stage);
  for (int pass = 0; solved && pass < (is_iterative() ? 4 : 1); ++pass) {
    solved = solve_linear(stage, krylov_reduction);
    N_VLinearSum(1, a, -1, increment_.get(), a);
  }
  if (!solved) {
    throw Failure(
        ARK_MASSSETUP_FAIL,
        "M a = F - R could not be solved; if M is singular, call SUCIStepSetInitialAcceleration");
  }
}

}  // namespace suci::arkode
