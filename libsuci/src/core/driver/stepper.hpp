#pragma once

#include <array>
#include <optional>

#include "core/driver/energy_account.hpp"
#include "core/scheme/alpha_scheme.hpp"
#include "core/solver/model_solver.hpp"

namespace suci {

/// Tries one step of a given size with the chosen method, climbing the recovery ladder if it must.
class Stepper final : private StageSolver {
 public:
  Stepper(System& system, const Options& options, Statistics& statistics);

  /// `before` is the state one step before `start`, or null after a jump. Only `end` is written.
  bool attempt(const State* before, const State& start, double dt, State& end,
               EnergyAccount* energy);
  /// Makes the last attempt the method's own memory.
  void accept();
  void estimate_error(Vector& in_u, Vector& in_v);
  /// Why the last attempt failed, with the stage and the DOF.
  std::string failure() const;

  /// 0 if the method has no error estimate.
  int embedded_order() const { return loop_ ? loop_->tableau().embedded_order : 0; }
  bool is_direct() const { return solvers_[0]->is_direct(); }
  std::string solver_name() const { return solvers_[0]->name(); }
  void archive(const Archive& archive);

 private:
  bool solve(const Stage& stage) override;
  bool advance(Effort effort, Guess guess);
  double weight(int stage) const { return loop_ ? loop_->tableau().b[stage] : 0.5; }

  System& system_;
  Guess first_guess_;
  std::optional<StageLoop> loop_;
  std::optional<AlphaScheme> alpha_;
  // The second one serves sub-steps that go backwards, so that each keeps its own factorization.
  std::array<std::unique_ptr<ModelSolver>, 2> solvers_;
  StepRequest request_{};
  bool joined_ = false;
  EnergyAccount* energy_ = nullptr;
  StageFailure failure_;
  int failed_stage_ = 0;
};

}  // namespace suci
