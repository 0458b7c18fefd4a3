// Fung's TR-CS. Laws and loads take real numbers only, so their values at x + i y come from the
// polynomial through five real points on the line x + s y. That is exact up to quartic laws, and
// else errs at fifth order in dt.
#include "core/baselines/whole_step.hpp"
#include "core/linear/linear_solver.hpp"
#include "core/model/assembly.hpp"
#include "core/solver/convergence.hpp"
#include "core/start/consistency.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

using Complex = std::complex<double>;
using ComplexVector = Eigen::VectorXcd;

// Their times stay within the step.
constexpr std::array<double, 5> sample_places{-0.7, -0.4, 0, 0.4, 0.7};
constexpr int most_complex_iterations = 30;
constexpr double complex_tolerance = 1e-11;

Complex weight_at_i(double place) {
  Complex weight = 1;
  for (const double other : sample_places)
    weight *= other == place ? 1 : Complex(-other, 1) / (place - other);
  return weight;
}

class ComplexTrapezoid final : public WholeStep {
 public:
  ComplexTrapezoid(const System& system, Context& context, const ComplexStep& parameters,
                   Statistics& statistics)
      : system_(system),
        context_(context),
        parameters_(parameters),
        statistics_(statistics),
        assembly_(system, context.setting()),
        values_(system.size()) {
    const ForceTraits& traits = system.forces().traits();
    require((traits.linear || traits.smooth) && context.laws.history.size() == 0 &&
                !system.is_mechanism(),
            "tr-cs takes only linear models and smooth compiled laws without a state, and no "
            "mechanism");
    require(system.model().imposed.empty() && !system.has_massless_dofs(),
            "tr-cs takes no prescribed or massless DOFs");
  }

  void advance(const StepRequest& step, double end) override {
    const Index size = system_.size();
    const ConstVectorView u(step.start.u, size), v(step.start.v, size), a(step.start.a, size);
    const Complex h = parameters_.length * step.dt;
    if (step.dt != dt_ || !system_.forces().traits().linear) factorize(step, h / 2.0);
    a_ = a;
    v_ = v + h * a;
    u_ = u + h * v + h * h / 2.0 * a;
    double last = HUGE_VAL;
    for (int iteration = 0;; ++iteration) {
      const double change = correct(step.t + h, h / 2.0);
      const double scale = std::max(a_.norm(), v_.norm() / step.dt);
      const double allowed = complex_tolerance * scale;
      const double noise = allowed + complex_tolerance * u_.norm() / std::norm(h);
      if (has_converged(change, cautious_rate(change, last), {allowed, 0, noise})) break;
      if (iteration == most_complex_iterations || !std::isfinite(change))
        fail_with(Code::newton_diverged, "at ", phrase::time(step.t),
                  ", Newton's method did not converge in a step of ", step.dt);
      last = change;
    }
    State state{end, u + 2 * (parameters_.weight * (u_ - u)).real(),
                v + 2 * (parameters_.weight * (v_ - v)).real(), a};
    context_.inputs.set_time(end);
    make_consistent(system_, context_, state);
    VectorView(step.end.u, size) = state.u;
    VectorView(step.end.v, size) = state.v;
    VectorView(step.end.a, size) = state.a;
  }

  std::string name() const override { return solver_.name() + ", on real and imaginary parts"; }

 private:
  // M + h C + h^2 K, with each complex entry as a real block of two rows.
  void factorize(const StepRequest& step, Complex h) {
    Triplets entries;
    for (const bool is_real : {true, false}) {
      const auto part = [=](Complex value) { return is_real ? value.real() : value.imag(); };
      assembly_.assemble(context_.setting(), {part(1), part(h), part(h * h)}, step.start.v,
                         step.start.u);
      for_each_entry(assembly_.isolate_prescribed(), [&](Index row, Index column, double value) {
        entries.emplace_back(2 * row, 2 * column + (is_real ? 0 : 1), is_real ? value : -value);
        entries.emplace_back(2 * row + 1, 2 * column + (is_real ? 1 : 0), value);
      });
    }
    ++statistics_.factorizations;
    if (!solver_.factorize(from_triplets(2 * system_.size(), 2 * system_.size(), entries)))
      fail_with(Code::singular_matrix, "at ", phrase::time(step.t),
                ", Newton's matrix is singular");
    dt_ = step.dt;
  }

  // One iteration. Gives the size of its change in a.
  double correct(Complex t, Complex h) {
    ComplexVector change = ComplexVector::Zero(system_.size());
    for (const double place : sample_places) {
      const auto along = [=](const ComplexVector& values) {
        return Vector(values.real() + place * values.imag());
      };
      context_.inputs.set_time(t.real() + place * t.imag());
      system_.residual(context_, values_of(State{0, along(u_), along(v_), along(a_)}), values_);
      change += weight_at_i(place) * values_;
    }
    VectorView parts(reinterpret_cast<double*>(change.data()), 2 * change.size());
    Vector solved = parts;
    solver_.solve(solved);
    parts = solved;
    ++statistics_.newton_iterations;
    ++statistics_.linear_solves;
    a_ -= change;
    v_ -= h * change;
    u_ -= h * h * change;
    return change.norm();
  }

  const System& system_;
  Context& context_;
  ComplexStep parameters_;
  Statistics& statistics_;
  Assembly assembly_;
  LinearSolver solver_;
  double dt_ = 0;
  ComplexVector u_, v_, a_;
  Vector values_;
};

}  // namespace

std::unique_ptr<WholeStep> make_complex_trapezoid(const System& system, Context& context,
                                                  const ComplexStep& parameters,
                                                  Statistics& statistics) {
  return std::make_unique<ComplexTrapezoid>(system, context, parameters, statistics);
}

}  // namespace suci
