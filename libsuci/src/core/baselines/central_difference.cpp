#include "core/analysis/stable_step.hpp"
#include "core/baselines/whole_step.hpp"
#include "suci/internal/cpu.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// On a short run, a step that is only stable would be most of it.
constexpr double fewest_unasked_steps = 100;

// Where forces depend on it, the velocity goes all the way, which keeps them at second order. The
// end's a starts as -F, as far as one load gives that.
template <bool is_damped, bool is_loaded>
SUCI_INLINE void predict_with(Index size, const StepRequest step, const Inputs::FullLoad load) {
  const double dt = step.dt;
#pragma omp simd
  for (Index i = 0; i < size; ++i) {
    step.end.u[i] = step.start.u[i] + dt * (step.start.v[i] + dt / 2 * step.start.a[i]);
    if (is_damped) step.end.v[i] = step.start.v[i] + dt * step.start.a[i];
    step.end.a[i] = is_loaded ? -load.amplitude * load.shape[i] : 0;
  }
}

SUCI_VECTORIZED void predict(Index size, const StepRequest& step, bool is_damped,
                             const Inputs::FullLoad& load) {
  if (load.shape == nullptr)
    return is_damped ? predict_with<true, false>(size, step, load)
                     : predict_with<false, false>(size, step, load);
  return is_damped ? predict_with<true, true>(size, step, load)
                   : predict_with<false, true>(size, step, load);
}

struct Products {
  double with_itself = 0;
  double with_last = 0;
};

// From R - F in the end's a. The products are those of the new a.
SUCI_VECTORIZED Products correct(Index size, const StepRequest step, const double* inverse_mass) {
  double with_itself = 0;
  double with_last = 0;
#pragma omp simd reduction(+ : with_itself, with_last)
  for (Index i = 0; i < size; ++i) {
    const double force = -step.end.a[i];
    const double a = step.end.a[i] = force * inverse_mass[i];
    step.end.v[i] = step.start.v[i] + step.dt / 2 * (a + step.start.a[i]);
    with_itself += force * a;
    with_last += inverse_mass[i] > 0 ? force * step.start.a[i] : 0.0;
  }
  return {with_itself, with_last};
}

class CentralDifference final : public WholeStep {
 public:
  CentralDifference(const System& system, Context& context)
      : system_(system), context_(context), inverse_mass_(system.mass_diagonal().cwiseInverse()) {
    const std::string obstacle = explicit_obstacle(system);
    require(obstacle.empty(), "central-difference cannot take a model with ", obstacle);
    system.clear_prescribed(inverse_mass_.data());
  }

  void advance(const StepRequest& step, double end) override {
    const Index size = system_.size();
    context_.inputs.set_time(end);
    const Inputs::FullLoad load = context_.inputs.first_full_load();
    // Friction depends on the sign of v, though it has no slope by it.
    const bool is_damped = system_.is_damped() || !system_.forces().traits().smooth;
    predict(size, step, is_damped, load);
    context_.inputs.impose(step.end);
    system_.clear_prescribed(step.end.a);
    system_.add_internal_force(context_.setting(), is_damped ? step.end.v : step.start.v,
                               step.end.u, step.end.a);
    context_.inputs.add_loads(-1, step.end.a, load.shape != nullptr ? 1 : 0);
    const Products products = correct(size, step, inverse_mass_.data());
    context_.inputs.impose(step.end);
    if (!std::isfinite(products.with_itself))
      fail_with(Code::not_finite, "at ", phrase::time(step.t),
                ", a force or the motion became NaN or infinite");
    // A model that has stiffened beyond the step shows an a that alternates and grows.
    if (products.with_last >= 0 || products.with_itself <= 4 * checked_) return;
    checked_ = products.with_itself;
    const double limit =
        stable_step(system_, context_.laws,
                    {end, VectorView(step.end.u, size), VectorView(step.end.v, size), {}});
    if (step.dt > limit) {
      fail_with(Code::unstable_step, "at ", phrase::time(step.t),
                ", the model has stiffened, and central differences are stable only up to dt = ",
                limit, "; give a shorter step");
    }
  }

  std::string name() const override { return "none (explicit)"; }
  void archive(const Archive& archive) override { archive.number("checked", checked_); }

 private:
  const System& system_;
  Context& context_;
  Vector inverse_mass_;
  double checked_ = 0;
};

}  // namespace

std::unique_ptr<WholeStep> make_central_difference(const System& system, Context& context) {
  return std::make_unique<CentralDifference>(system, context);
}

double explicit_step(const System& system, Context& context, const State& start,
                     const Options& options) {
  const double limit = stable_step(system, context.laws, start);
  if (options.dt) {
    require(*options.dt <= limit, "dt = ", *options.dt,
            ": central differences are stable only up to dt = ", limit,
            " on this model; leave dt out to have a safe step");
    return *options.dt;
  }
  const double longest =
      std::min(safe_share_of_stable_step * limit, options.dt_max.value_or(HUGE_VAL));
  require(std::isfinite(longest),
          "the model has no stiffness at the start, so central differences need a dt");
  const double steps = std::max(std::ceil(options.t_end / longest), fewest_unasked_steps);
  require(steps <= static_cast<double>(options.max_steps), "central differences would take ", steps,
          " steps of ", longest, ", more than the limit of ", options.max_steps, " (",
          phrase::option("max_steps"), ")");
  return options.t_end / steps;
}

}  // namespace suci
