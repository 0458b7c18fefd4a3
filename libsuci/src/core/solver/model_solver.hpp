#pragma once

#include <memory>
#include <string>

#include "core/linear/linear_solver.hpp"
#include "core/model/assembly.hpp"
#include "core/model/parts.hpp"
#include "core/scheme/kernels.hpp"
#include "core/solver/convergence.hpp"
#include "suci/internal/archive.hpp"

namespace suci {

/// How hard a step is tried. Each failure moves it one rung up.
enum class Effort {
  quick,      ///< Reuses the factorization, and may trust a known contraction rate.
  verified,   ///< Reuses the factorization, and measures the rate at every stage.
  careful,    ///< New tangents at every iteration, with a line search.
  bracketing  ///< The same with an exact line search, for slopes that are nearly infinite.
};

constexpr double default_newton_tolerance = 1e-9;

struct StageFailure {
  enum class Cause { not_finite, singular, diverged, misplaced_trust, locked };
  Cause cause = Cause::diverged;
  Index dof = 0;
};

/// The forces at one state, without the linear part.
struct ForceSample {
  State at;
  Vector forces;
  decltype(LawState::version) laws_version = 0;
  bool is_valid = false;
};

/// A stage solver for our own models, with the parts that its kinds share.
class ModelSolver : public StageSolver {
 public:
  virtual void begin_step(Effort effort) { effort_ = effort; }
  /// Scales the norm so that each unconnected part counts alike in a step from this state.
  void weigh_parts(const State& start, double dt);
  /// A direct solver needs no guess, and gains nothing from a smaller step.
  virtual bool needs_guess() const = 0;
  /// Last corrections to the end of a step.
  virtual bool finish_step(const Motion& /*end*/) { return true; }
  /// Forms a matrix for each stage. A new step size then costs nothing, and it has no line search.
  virtual bool renews_matrix() const { return false; }
  virtual bool is_direct() const { return false; }
  virtual std::string name() const { return solver_.name(); }
  virtual void archive(const Archive& archive) = 0;

  /// A new step size costs a factorization that is worth many steps.
  virtual bool is_costly() const {
    return hv_ != 0 && system_.size() > most_cheap_dofs && solver_.cost() > costly_solves;
  }
  /// Multiplies the free DOFs by S^-1 M, which leaves the modes that the last step resolved, and
  /// shrinks the others by (omega h)^2.
  virtual void filter(Vector& values);

  /// Takes out of a small change of u or v what the projection onto the measures would.
  virtual void project(Vector& /*change*/) {}

  /// At the last iterate of the step's last stage, if they are worth keeping.
  virtual const ForceSample* last_forces() const { return nullptr; }

  const StageFailure& failure() const { return failure_; }

 protected:
  ModelSolver(const System& system, Context& context, Assembly assembly, const Options& options,
              Statistics& statistics);

  bool matches(const Stage& stage) const { return hv_ != 0 && stage.hv == hv_ && stage.hu == hu_; }
  bool factorize(const LawSetting& setting, double hv, double hu, const double* v, const double* u,
                 KeptTangents* kept = nullptr);
  /// Replaces a residual by the solution for it.
  void solve_in_place(Vector& values, bool roughly = false);
  /// These record the failure, and return false.
  bool fail(StageFailure::Cause cause, Index dof);
  bool fail_at_first_non_finite(const Vector& values);

  const System& system_;
  Context& context_;
  Assembly assembly_;
  LinearSolver solver_;
  Statistics& statistics_;
  Effort effort_ = Effort::quick;
  double hv_ = 0;  // Of the factorization; 0 if there is none.
  double hu_ = 0;
  Vector increment_;
  // The masses, which make a norm of velocities an energy, whatever unit each DOF has.
  Vector weights_;
  Vector masses_;  // The same, before the parts are weighed.

 private:
  static constexpr Index most_cheap_dofs = 2000;
  static constexpr double costly_solves = 20;

  void prepare_modal_damping(double hv);

  StageFailure failure_;
  std::optional<Parts> parts_;
  Vector part_weights_;
  Vector anchors_;  // Made when first needed.
  Eigen::MatrixXd modal_responses_;
  Vector modal_shares_;
};

/// Newton's method on the whole model.
std::unique_ptr<ModelSolver> make_newton_solver(const System& system, Context& context,
                                                Assembly assembly, const Options& options,
                                                int order, Statistics& statistics);

/// One solve a stage. `nonlinear_dofs` are those of the forces that the assembly leaves out.
std::unique_ptr<ModelSolver> make_condensed_solver(const System& system, Context& context,
                                                   Assembly assembly,
                                                   std::vector<Index> nonlinear_dofs,
                                                   const Options& options, Statistics& statistics);

/// For constraints, strains and kinetic energies. `on_positions` imposes g = 0 at each stage, as
/// the Newmark family usually does, in place of the form that keeps a high order.
std::unique_ptr<ModelSolver> make_mechanism_solver(const System& system, Context& context,
                                                   const Options& options, int order,
                                                   bool on_positions, Statistics& statistics);

/// Picks the kind that suits the model.
std::unique_ptr<ModelSolver> make_model_solver(const System& system, Context& context,
                                               const Options& options, int order, bool on_positions,
                                               Statistics& statistics);

}  // namespace suci
