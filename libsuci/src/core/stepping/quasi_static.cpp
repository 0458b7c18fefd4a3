#include "core/stepping/quasi_static.hpp"

#include "core/statics/equilibrium.hpp"
#include "core/statics/load_path.hpp"

namespace suci {
namespace {

class QuasiStatic final : public OutsideMethod {
 public:
  QuasiStatic(const System& system, Context& context, Statistics& statistics, const State& start,
              double dt)
      : context_(context),
        statistics_(statistics),
        dt_(dt),
        noise_(Vector::Zero(system.size())),
        path_(system, context, start, dt, [&](double t, State& state) {
          context.inputs.set_time(state.t = t);
          bring_to_rest(system, context, state);
        }) {}

  void advance(const State& start, bool /*may_go_on*/, State& end) override {
    // A model that has settled has committed its history on the way, but the step may be taken
    // again.
    if (std::exchange(from_, start.t) == start.t) context_.laws.history = history_;
    history_ = context_.laws.history;
    const FreeSwitches free(context_.laws);
    const double to = end.t;
    end = start;
    try {
      end.t = path_.step(end, start.t, to);
    } catch (const IntegrationError& error) {
      context_.laws.history = history_;
      fail_with(error.diagnostic().code, "at ", phrase::time(start.t), ", ",
                error.diagnostic().finding);
    }
    statistics_.newton_iterations += std::exchange(path_.iterations, 0);
  }

  double longest_step() const override { return dt_; }
  const Vector& noise() const override { return noise_; }
  void revise() override {}
  std::string name() const override { return "quasi-static"; }
  void archive(const Archive& archive) override { path_.archive(archive); }

 private:
  Context& context_;
  Statistics& statistics_;
  double dt_;
  double from_ = -1;
  Vector history_;
  Vector noise_;
  LoadPath path_;
};

}  // namespace

std::unique_ptr<OutsideMethod> make_quasi_static(const System& system, Context& context,
                                                 Statistics& statistics, const State& start,
                                                 double dt) {
  return std::make_unique<QuasiStatic>(system, context, statistics, start, dt);
}

}  // namespace suci
