#pragma once

#include <array>
#include <optional>

#include "core/baselines/whole_step.hpp"
#include "core/scheme/alpha_scheme.hpp"
#include "core/scheme/dense_output.hpp"
#include "core/solver/model_solver.hpp"
#include "core/stepping/energy_account.hpp"
#include "core/stepping/outside_method.hpp"

namespace suci {

/// Tries one step of a given size with the chosen method, climbing the recovery ladder if it must.
class Stepper final : private StageSolver, public ModeFilter {
 public:
  Stepper(const System& system, Context& context, const Options& options, Statistics& statistics,
          const MakeOutsideMethod& make_outside = {});

  /// Again whenever the forces have been replaced.
  void choose_solvers(const Options& options, Statistics& statistics);
  /// Enters a step from this state.
  void begin(State& start, double end);
  /// `before` is the state one step before `start`, or null after a jump. Only the motion of
  /// `end` is written, and its time if an outside method stops short of it.
  bool attempt(const State* before, const State& start, double dt, State& end,
               EnergyAccount* energy);
  /// Makes the last attempt the method's own memory.
  void accept();
  struct Errors {
    Vector u;
    Vector v;
  };
  /// Estimates for the last attempt. Without embedded weights they are rough, and grow with the
  /// frequency of a stiff mode.
  const Errors& errors();
  /// The error in v that a kink within the last attempt may have caused.
  void estimate_scatter(Vector& in_v);
  /// What `errors` gives for a unit oscillation, at a step that truly errs by `error`.
  double estimate_at(double error, bool filtered = false) const;
  void filter(Vector& values) override {
    if (solvers_[0]) solvers_[0]->filter(values);
  }
  void project(Vector& change) { solvers_[0]->project(change); }
  const ForceSample* last_forces() const {
    return solvers_[0] && !solvers_[1] ? solvers_[0]->last_forces() : nullptr;
  }
  /// Why the last attempt failed, with the stage and the DOF.
  Diagnostic failure() const;

  /// 0 if the method has no error estimate.
  int embedded_order() const {
    return outside_ ? defect_order : loop_ ? loop_->tableau().embedded_order : 0;
  }
  const OutsideMethod* outside() const { return outside_.get(); }
  bool is_costly() const { return solvers_[0] && solvers_[0]->is_costly(); }
  /// A step is better cut off by its dense output than taken again with a new factorization.
  bool keeps_size() const {
    return is_costly() || (embedded_order() >= 3 && system_.size() > most_retaken_dofs &&
                           (outside_ ? !system_.is_mechanism() : !solvers_[0]->renews_matrix()));
  }
  bool is_direct() const { return whole_step_ || solvers_[0]->is_direct(); }
  std::string solver_name() const {
    if (outside_) return outside_->name();
    return whole_step_ ? whole_step_->name() : solvers_[0]->name();
  }
  void archive(const Archive& archive);

 private:
  static constexpr Index most_retaken_dofs = 100;
  static constexpr int defect_order = 4;

  bool solve(const Stage& stage) override;
  bool advance(Effort effort, Guess guess);
  bool has_other_diagonal(int stage) const {
    return loop_ && loop_->tableau().A[stage][stage] != loop_->tableau().A[1][1];
  }
  double weight(int stage) const { return loop_ ? loop_->tableau().b[stage] : 0.5; }

  const System& system_;
  Context& context_;
  Guess first_guess_;
  std::optional<StageLoop> loop_;
  std::optional<AlphaScheme> alpha_;
  std::unique_ptr<WholeStep> whole_step_;   // In place of both, and of the solvers.
  std::unique_ptr<OutsideMethod> outside_;  // Likewise.
  // The second one serves sub-steps of another length, so that each keeps its own factorization.
  std::array<std::unique_ptr<ModelSolver>, 2> solvers_;
  std::optional<StageFit> fit_;
  StepRequest request_{};
  double end_time_ = 0;
  Errors errors_;
  bool has_errors_ = false;
  bool joined_ = false;
  EnergyAccount* energy_ = nullptr;
  StageFailure failure_;
  int failed_stage_ = 0;
};

}  // namespace suci
