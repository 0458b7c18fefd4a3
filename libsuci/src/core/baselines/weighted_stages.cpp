// A diagonally implicit step whose end is a weighted sum of its stages, and not the last of them.
#include "core/baselines/whole_step.hpp"
#include "core/solver/model_solver.hpp"
#include "core/start/consistency.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

class WeightedStages final : public WholeStep {
 public:
  WeightedStages(const System& system, Context& context, Tableau tableau, const Options& options,
                 Statistics& statistics)
      : system_(system),
        context_(context),
        tableau_(std::move(tableau)),
        stages_(tableau_.c.size()) {
    require(!system.is_mechanism() && !system.has_massless_dofs() && system.model().imposed.empty(),
            options.method.name, " takes no mechanism, and no prescribed or massless DOFs");
    for (std::size_t i = 1; i < stages_.size(); ++i) {
      auto& solver = solvers_[tableau_.A[i][i]];
      if (!solver)
        solver =
            make_model_solver(system, context, options, tableau_.linear_order, false, statistics);
    }
  }

  void advance(const StepRequest& step, double end) override {
    const Index size = system_.size();
    stages_[0] = {step.t, ConstVectorView(step.start.u, size), ConstVectorView(step.start.v, size),
                  ConstVectorView(step.start.a, size)};
    for (std::size_t i = 1; i < stages_.size(); ++i) {
      if (!solve(i, step.dt, Effort::verified) && !solve(i, step.dt, Effort::careful)) {
        fail_with(Code::newton_diverged, "at ", phrase::time(step.t),
                  ", Newton's method did not converge in a step of ", step.dt);
      }
    }
    State state = sum(tableau_.b, stages_.size(), step.dt);
    context_.inputs.set_time(state.t = end);
    make_consistent(system_, context_, state);
    VectorView(step.end.u, size) = state.u;
    VectorView(step.end.v, size) = state.v;
    VectorView(step.end.a, size) = state.a;
  }

  std::string name() const override { return solvers_.begin()->second->name(); }

  void archive(const Archive& archive) override {
    int number = 0;
    for (const auto& entry : solvers_)
      entry.second->archive(archive.section(text("solver", ++number)));
  }

 private:
  State sum(const std::vector<double>& weights, std::size_t count, double dt) const {
    State state = stages_[0];
    for (std::size_t j = 0; j < count; ++j) {
      state.u += dt * weights[j] * stages_[j].v;
      state.v += dt * weights[j] * stages_[j].a;
    }
    return state;
  }

  bool solve(std::size_t i, double dt, Effort effort) {
    ModelSolver& solver = *solvers_[tableau_.A[i][i]];
    const double h = dt * tableau_.A[i][i];
    State& own = stages_[i] = sum(tableau_.A[i], i, dt);
    own.a = (solver.needs_guess() ? 1.0 : 0.0) * stages_[i - 1].a;
    own.v += h * own.a;
    own.u += h * own.v;
    context_.inputs.set_time(own.t += tableau_.c[i] * dt);
    solver.begin_step(effort);
    return solver.solve(
        {static_cast<int>(i), i + 1 == stages_.size(), own.t, h, h * h, motion_of(own)});
  }

  const System& system_;
  Context& context_;
  Tableau tableau_;
  std::vector<State> stages_;
  std::map<double, std::unique_ptr<ModelSolver>> solvers_;  // By their diagonals.
};

}  // namespace

std::unique_ptr<WholeStep> make_weighted_stages(const System& system, Context& context,
                                                Tableau tableau, const Options& options,
                                                Statistics& statistics) {
  return std::make_unique<WeightedStages>(system, context, std::move(tableau), options, statistics);
}

}  // namespace suci
