// A mechanism for ARKStep: y' = (v, a), where a solves the equations of motion with g'' = 0, and y
// is projected onto the constraints after each step.
#include <sundials/sundials_linearsolver.h>

#include "arkode/arkode_method.hpp"
#include "arkode/first_order_form.hpp"
#include "core/start/consistency.hpp"
#include "core/start/metric.hpp"

namespace suci::arkode {
namespace {

// result += dR/dv rates + dR/du shifts.
struct TangentProduct final : Tangents {
  void add(Index row, Index column, double by_velocity, double by_displacement) override {
    const double change = by_velocity * rates[column] + by_displacement * shifts[column];
    result[row] += std::isfinite(change) ? change : 0;
  }
  Vector rates, shifts, result;
};

class MechanismMethod final : public ArkodeMethod {
 public:
  MechanismMethod(const System& system, Context& context, Statistics& statistics,
                  Attachment& attachment)
      : ArkodeMethod(system, context, statistics, attachment),
        state_(system.given_state()),
        change_(state_),
        solver_(SUNLinSolNewEmpty(attachment.y->sunctx), SUNLinSolFreeEmpty) {
    if (!solver_) throw std::bad_alloc();
    solver_->content = this;
    solver_->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_MATRIX_EMBEDDED; };
    solver_->ops->solve = [](SUNLinearSolver solver, SUNMatrix, N_Vector x, N_Vector b, double) {
      auto* method = static_cast<MechanismMethod*>(solver->content);
      const int code = call<MechanismMethod>(
          static_cast<ArkodeMethod*>(method), method->state_.t,
          [&](MechanismMethod& self) { self.solve(N_VGetArrayPointer(b), N_VGetArrayPointer(x)); });
      return code > 0 ? SUNLS_LUFACT_FAIL : code < 0 ? SUNLS_PSOLVE_FAIL_UNREC : 0;
    };
    check(SUCI_ARK(SetLinearSolver)(attachment.memory, solver_.get(), nullptr));
    // The matrix leaves out curvature and gyroscopic terms, so the iteration converges only
    // linearly.
    check(SUCI_ARK(SetMaxNonlinIters)(attachment.memory, 12));
    // From SUNDIALS 7.9 this also runs on steps that are then refused, so it must leave no trace.
    check(SUCI_ARK(
        SetPostprocessStepFn)(attachment.memory, [](double t, N_Vector y, void* user_data) {
      return std::min(
          call<MechanismMethod>(
              user_data, t, [&](MechanismMethod& self) { self.project(N_VGetArrayPointer(y)); }),
          0);
    }));
  }

  void right_side(const double* y, double* f) override {
    move_to(y);
    find_accelerations(state_);
    for (Index i = 0; i < pairs_; ++i) {
      f[2 * i] = state_.v[i];
      f[2 * i + 1] = state_.a[i];
    }
  }

  void revise() override {
    metric_.reset();
    newton_.reset();
  }
  std::string name() const override { return "ARKStep on the equations of motion"; }

 private:
  void move_to(const double* y) {
    state_.t = context_.inputs.time();
    separate(y, pairs_, state_);
    state_.a.setZero();
    context_.inputs.impose(motion_of(state_));
  }

  Metric& metric_at(const State& state, double h) {
    if (!metric_) return metric_.emplace(system_, context_, state, h);
    metric_->h = h;
    metric_->form(state);
    return *metric_;
  }

  void find_accelerations(State& state) {
    if (context_.has_massless_dofs()) return make_consistent(system_, context_, state);
    metric_at(state, 0).solve_accelerations(state);
  }

  void project(double* y) {
    is_projected_ = false;
    move_to(y);
    if (context_.has_massless_dofs()) {
      make_consistent(system_, context_, state_);
    } else if (system_.measures().size() > 0 && metric_at(state_, (state_.t - step_start_) / 4)
                                                    .projection.project_motion(motion_of(state_))) {
      return;
    }
    interleave(state_, pairs_, y);
    is_projected_ = true;
  }

  // (I - gamma J) x = b at the last y, by a sparse system of the DOFs' size. With x_v = b_v + gamma
  // d and x_u = b_u + gamma x_v, it is (M + gamma C + gamma^2 K) d = -C b_v - K (b_u + gamma b_v)
  // along the constraints. A stiff member that turns needs the present G, so each call factorizes.
  void solve(const double* b, double* x) {
    double gamma = 0;
    SUCI_ARK(GetCurrentGamma)(attachment_.memory, &gamma);
    separate(b, pairs_, change_);
    product_.rates = change_.v;
    product_.shifts = change_.u + gamma * change_.v;
    system_.clear_prescribed(product_.rates.data());
    system_.clear_prescribed(product_.shifts.data());
    Vector& force = product_.result.setZero(system_.size());
    system_.add_damping(product_.rates.data(), force.data());
    system_.add_stiffness(product_.shifts.data(), force.data());
    system_.forces().add_tangents(context_.setting(), state_.v.data(), state_.u.data(), product_);
    if (context_.has_massless_dofs())
      system_.imbalance(context_, values_of(state_), context_.scratch);
    const MeasureSet& measures = system_.measures();
    for (Index row = 0; row < measures.strains(); ++row)
      measures.add_row(context_.measured.entries, row, force[system_.dofs() + row], force.data());
    force.tail(measures.size()).setZero();

    if (!newton_) newton_.emplace(system_, context_);
    newton_->assemble(context_, {1, gamma, gamma * gamma}, values_of(state_),
                      MechanismMatrix::Terms::straight, context_.constraints.penalty);
    ++statistics_.factorizations;
    if (!newton_->factorize()) throw IntegrationError("Newton's matrix is singular");
    newton_->solve(force);
    change_.v.head(pairs_) -= gamma * force.head(pairs_);
    change_.u += gamma * change_.v;
    interleave(change_, pairs_, x);
  }

  void complete(const State& start, State& end) override {
    if (!is_projected_)
      throw IntegrationError(text("at t = ", end.t,
                                  ", ARKODE's step cannot be brought onto the constraints: it is "
                                  "too long, or the mechanism locks"));
    end.a.setZero();
    context_.inputs.impose(motion_of(end));
    find_accelerations(end);
    // A multiplier's u and v are its integrals, here of a straight line.
    const Index count = system_.measures().constraints();
    const double dt = end.t - start.t;
    end.v.tail(count) = dt / 2 * (start.a.tail(count) + end.a.tail(count));
    end.u.tail(count) = dt * dt / 6 * (2 * start.a.tail(count) + end.a.tail(count));
  }

  State state_, change_;
  std::optional<Metric> metric_;
  std::optional<MechanismMatrix> newton_;
  TangentProduct product_;
  bool is_projected_ = true;
  std::unique_ptr<std::remove_pointer_t<SUNLinearSolver>, void (*)(SUNLinearSolver)> solver_;
};

}  // namespace

std::unique_ptr<OutsideMethod> make_mechanism_method(const System& system, Context& context,
                                                     Statistics& statistics,
                                                     Attachment& attachment) {
  return std::make_unique<MechanismMethod>(system, context, statistics, attachment);
}

}  // namespace suci::arkode
