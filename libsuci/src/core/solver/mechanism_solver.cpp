#include "core/solver/projection.hpp"
#include "core/solver/reuse_policy.hpp"
#include "suci/internal/settings.hpp"

namespace suci {
namespace {

using Cause = StageFailure::Cause;
using MatrixTerms = MechanismMatrix::Terms;

constexpr int most_mechanism_iterations = 30;
// Stages lie a little off the constraints, where redundant ones contradict each other slightly. So
// after this many corrections the multipliers' reference stays, which gives the equations a
// solution.
constexpr int exact_corrections = 4;
constexpr double diverging_rate = 2;
constexpr int sharing_turns = 3;       // Each gains three digits.
constexpr double least_weight = 1e-6;  // Of a massless DOF in the norm, against the heaviest.
// Of the motion, and of the forces along the measures.
constexpr double stage_rounding = 1e-15;
constexpr double multiplier_rounding = 1e-12;
// A large matrix is kept from stage to stage if it costs more than so many solves.
constexpr Index most_refreshed_dofs = 1000;
constexpr double kept_cost = 10;
constexpr double kept_cost_with_constraints = 15;

// Integrates each measure from g'' = G a + gamma, so that no stage has to lie on a constraint, and
// projects the end of the step. That keeps the method's order, at any stiffness.
class MechanismSolver final : public ModelSolver {
 public:
  MechanismSolver(const System& system, Context& context, const Options& options, int order,
                  bool on_positions, Statistics& statistics)
      : ModelSolver(system, context, Assembly(system, 0), options, statistics),
        measures_(system.measures()),
        dofs_(system.dofs()),
        on_positions_(on_positions),
        adaptive_(is_adaptive(options)),
        policy_(options, order),
        matrix_(system, context, options.solver),
        projection_(system, context, matrix_),
        formed_(system.given_state()),
        formed_laws_(context.laws),
        reference_(measures_.constraints()) {
    const double least = weights_.maxCoeff() > 0 ? least_weight * weights_.maxCoeff() : 1;
    weights_.head(dofs_) = (weights_.head(dofs_).array() > 0).select(weights_.head(dofs_), least);
    system.clear_prescribed(weights_.data());
    masses_ = weights_;
    matrix_.assembly().drop_prescribed();
  }

  bool needs_guess() const override { return true; }
  bool renews_matrix() const override { return true; }
  bool is_costly() const override { return false; }
  std::string name() const override { return text(matrix_.name(), ", on a mechanism"); }

  void begin_step(Effort effort) override {
    effort_ = effort;
    length_norm_ = system_.forces().traits().reference_length * std::sqrt(weights_.sum());
  }

  bool solve(const Stage& stage) override {
    const bool careful = effort_ == Effort::careful;
    // Near a singular position, an iteration that looks ahead converges on steps that are far too
    // long. Without error control, it is only trusted where the plain one is fast too.
    const bool is_trusted = adaptive_ || measures_.constraints() == 0;
    const bool looks_ahead = can_look_ahead() && (is_trusted || effort_ == Effort::quick);
    // An old G slows the iteration, and with redundant constraints can stop it.
    bool renew = careful || !matches(stage) || !keeps_matrix();
    double allowed = 0;
    double last_size = 0;
    double last_rate = 0;
    int next_renewal = 1;
    for (int iteration = 0; iteration < most_mechanism_iterations; ++iteration) {
      system_.residual(context_, values_of(stage.motion), increment_);
      ++statistics_.newton_iterations;
      if (!is_all_finite(increment_.size(), increment_.data()))
        return fail_at_first_non_finite(increment_);
      // Within a step, only G turns enough to matter.
      const bool keeps_curvature = iteration == 0 && stage.index > 1 && !careful && matches(stage);
      if (renew && !refresh(stage, keeps_curvature, looks_ahead)) return false;
      add_measure_residuals(stage, iteration);
      solve_for(increment_);
      const Progress now = move(stage);
      if (!now.is_finite()) return fail_at_first_non_finite(increment_);
      if (iteration == 0) allowed = policy_.allowance(now);
      const double rate = iteration > 0 && last_size > 0 ? now.size / last_size : 1;
      // The rate alternates where the matrix leaves out how G turns.
      const Bounds bounds{allowed, 0, std::max(allowed, now.floor)};
      if (iteration > 0 && has_converged(now.size, std::max(rate, last_rate), bounds)) return true;
      const double mean_rate = iteration > 1 ? std::sqrt(rate * last_rate) : rate;
      if (iteration > 0 && looks_ahead && !is_trusted && mean_rate > stalled_rate)
        return fail(Cause::misplaced_trust, 0);
      if (iteration > 2 && std::min(rate, last_rate) > diverging_rate) break;
      // Near a singular position no matrix is fast, so each renewal waits twice as long as the
      // last.
      renew = careful || (iteration >= next_renewal && rate > ReusePolicy::slow_rate);
      if (renew) next_renewal = 2 * iteration + 1;
      last_size = now.size;
      last_rate = iteration > 0 ? rate : 0;
    }
    Index worst = 0;
    if (measures_.constraints() > 0) {
      increment_.tail(measures_.constraints())
          .cwiseQuotient(matrix_.penalties().tail(measures_.constraints()).cwiseSqrt())
          .cwiseAbs()
          .maxCoeff(&worst);
      return fail(Cause::diverged, dofs_ + measures_.strains() + worst);
    }
    weights_.cwiseProduct(increment_.cwiseAbs2()).maxCoeff(&worst);
    return fail(Cause::diverged, worst);
  }

  bool finish_step(const Motion& end) override {
    if (context_.constraints.redundant)
      share_forces({end.a + dofs_ + measures_.strains(), measures_.constraints()});
    if (on_positions_ || measures_.size() == 0) return true;
    const std::optional<Index> violated = projection_.project_motion(end);
    return !violated || fail(Cause::locked, dofs_ + *violated);
  }

  void filter(Vector& values) override {
    if (hv_ == 0) return;
    system_.mass_times(context_, formed_.u.data(), values.data(), increment_);
    matrix_.solve(increment_);
    for (const Index dof : system_.prescribed()) increment_[dof] = values[dof];
    values.head(dofs_) = increment_.head(dofs_);
    for (Index row = 0; row < measures_.strains(); ++row)
      values[dofs_ + row] /= 1 + std::abs(matrix_.dominance(row));
  }

  void project(Vector& change) override {
    if (hv_ == 0) return;
    increment_.setZero();
    for (Index row = 0; row < measures_.size(); ++row) {
      double& gap = increment_[dofs_ + row] = -change[dofs_ + row];
      measures_.for_row(row,
                        [&](int k, int dof) { gap += context_.measured.entries[k] * change[dof]; });
    }
    matrix_.solve(increment_);
    const Index moved = dofs_ + measures_.strains();
    change.head(moved) -= increment_.head(moved);
  }

  void archive(const Archive& archive) override {
    archive.number("hv", hv_);
    archive.number("hu", hu_);
    archive.vector("u", formed_.u);
    archive.vector("v", formed_.v);
    archive.vector("a", formed_.a);
    archive.number("piece_time", formed_piece_time_);
    archive.number("all_terms", all_terms_);
    archive.vector("history", formed_laws_.history);
    archive.memory().number("setting.t", formed_.t);
    formed_laws_.archive_sides(archive.section("setting"));
    std::vector<double> entries = matrix_.assembly().late_entries();
    archive.list("late_entries", entries);
    if (!archive.is_loading()) return;
    matrix_.assembly().restore_late_entries(entries);
    if (hv_ == 0) return;
    Context then = context_;
    then.laws = formed_laws_;
    then.inputs.enter_step(formed_piece_time_, formed_piece_time_);
    then.inputs.set_time(formed_.t);
    system_.imbalance(then, values_of(formed_), increment_);
    form(then, hv_, hu_);
  }

 private:
  bool keeps_matrix() {
    return dofs_ > most_refreshed_dofs &&
           matrix_.cost() > (measures_.constraints() > 0 ? kept_cost_with_constraints : kept_cost);
  }

  bool can_look_ahead() {
    return measures_.size() > 0 && measures_.is_compiled() && !on_positions_ &&
           matrix_.analyses() > 0 && matrix_.takes_unsymmetric() && !keeps_matrix();
  }

  // Redundant constraints can push against each other with no effect, and such forces would grow
  // from step to step. This keeps the smallest multipliers that give the same force.
  void share_forces(VectorView multipliers) {
    const Index count = multipliers.size();
    reference_ = multipliers;
    multipliers.setZero();
    for (int turn = 0; turn < sharing_turns; ++turn) {
      increment_.setZero();
      for (Index k = 0; k < count; ++k)
        measures_.add_row(context_.measured.entries, measures_.strains() + k,
                          reference_[k] - multipliers[k], increment_.data());
      matrix_.solve(increment_);
      multipliers += increment_.tail(count);
    }
  }

  bool form(const Context& context, double hv, double hu,
            const MechanismMatrix::Variant& variant = {}) {
    hv_ = hu_ = 0;
    matrix_.assemble(context, {1, hv, hu}, values_of(formed_),
                     all_terms_ ? MatrixTerms::all : MatrixTerms::symmetric,
                     context_.constraints.penalty, variant);
    matrix_.assembly().note_late_entries();
    const int analyses = matrix_.analyses();
    const bool regular = matrix_.factorize();
    ++statistics_.factorizations;
    statistics_.symbolic_analyses += matrix_.analyses() - analyses;
    if (!regular) return fail(Cause::singular, weakest_row(matrix_.matrix()));
    // A penalty would magnify a rough solve's error in the multipliers.
    matrix_.set_rough(measures_.constraints() == 0 && keeps_matrix());
    hv_ = hv;
    hu_ = hu;
    return true;
  }

  bool refresh(const Stage& stage, bool keeps_curvature, bool looks_ahead) {
    const Index size = system_.size();
    std::copy_n(stage.motion.u, size, formed_.u.data());
    std::copy_n(stage.motion.v, size, formed_.v.data());
    std::copy_n(stage.motion.a, size, formed_.a.data());
    formed_.t = context_.inputs.time();
    formed_piece_time_ = context_.inputs.piece_time();
    formed_laws_ = context_.laws;
    // The gyroscopic terms would cost a sparse Cholesky factor its symmetry.
    all_terms_ = effort_ == Effort::careful || matrix_.takes_unsymmetric();
    if (!looks_ahead || stage.last)
      return form(context_, stage.hv, stage.hu, {keeps_curvature, nullptr, nullptr});
    // A correction of a also moves v and u, so it changes g'' by G + 2 h G' + h^2 G''. That is G at
    // a point ahead: exactly so for quadratic measures. The last stage keeps G, for the projection.
    ahead_u_ = (formed_.u + 2 * stage.hv * formed_.v + stage.hu * formed_.a).head(dofs_);
    const Instant ahead{{ahead_u_.data(), stage.motion.v, stage.motion.a},
                        std::min(formed_.t + 2 * stage.hv, system_.t_end()),
                        formed_piece_time_};
    return form(context_, stage.hv, stage.hu, {keeps_curvature, &ahead, nullptr});
  }

  void add_measure_residuals(const Stage& stage, int iteration) {
    const Index strains = measures_.strains();
    const Index constraints = measures_.constraints();
    auto residuals = increment_.tail(measures_.size());
    if (on_positions_) {
      measures_.measure(context_.instant(values_of(stage.motion)), context_.measured);
      residuals = context_.measured.values;
      residuals.head(strains) -= VectorView(stage.motion.u + dofs_, strains);
      residuals /= stage.hu;
      return;
    }
    residuals = context_.measured.accelerations;
    residuals.head(strains) -= VectorView(stage.motion.a + dofs_, strains);
    const VectorView multipliers(stage.motion.a + dofs_ + strains, constraints);
    if (iteration < exact_corrections) reference_ = multipliers;
    const auto penalties = matrix_.penalties().tail(constraints).array();
    residuals.tail(constraints).array() -=
        (penalties > 0).select((multipliers - reference_).array() / penalties, 0);
  }

  void solve_for(Vector& values) {
    matrix_.solve(values);
    ++statistics_.linear_solves;
  }

  Progress move(const Stage& stage) {
    const Squares sums = correct_stage(system_.size(), increment_.data(), -1, stage.hv, stage.hu,
                                       weights_.data(), stage.motion);
    // At rest on its constraints, a model's forces are the only measure of its accelerations.
    const double supported = weighted_squares(measures_.size(), matrix_.mobilities().data(),
                                              context_.measured.forces.data());
    const double scale = std::max(std::sqrt(sums.v) / std::abs(stage.hv), std::sqrt(sums.a));
    return {std::sqrt(sums.increment), scale,
            stage_rounding * ((std::sqrt(sums.u) + length_norm_) / stage.hu + scale) +
                multiplier_rounding * std::sqrt(supported)};
  }

  const MeasureSet& measures_;
  Index dofs_;
  bool on_positions_;
  bool adaptive_;
  ReusePolicy policy_;
  MechanismMatrix matrix_;
  Projection projection_;
  // Where the matrix was formed, so that a resumed run can form the same one.
  State formed_;
  LawState formed_laws_;
  double formed_piece_time_ = 0;
  bool all_terms_ = false;
  double length_norm_ = 0;
  Vector reference_;
  Vector ahead_u_;
};

}  // namespace

std::unique_ptr<ModelSolver> make_mechanism_solver(const System& system, Context& context,
                                                   const Options& options, int order,
                                                   bool on_positions, Statistics& statistics) {
  const auto& rolling = system.model().mechanism->velocity_constraint;
  require(!(on_positions && rolling), options.method.name,
          " cannot take a model with a velocity constraint (", rolling.value_or(""), ")");
  return std::make_unique<MechanismSolver>(system, context, options, order, on_positions,
                                           statistics);
}

}  // namespace suci
