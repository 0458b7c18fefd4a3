#pragma once

#include <array>

#include "core/stepping/path_work.hpp"
#include "suci/integrator.hpp"
#include "suci/internal/archive.hpp"

namespace suci {

/// Integrates work with the method's own weights, so that it has the method's order. The work of
/// the linear stiffness needs no quadrature: it is the gain in u'Ku / 2. That of the other forces
/// is taken along the path, since the stages would hide any energy that they made.
class EnergyAccount {
 public:
  EnergyAccount(const System& system, Context& context, const State& start);

  void begin_step(double dt);
  /// Adds a solved stage. The context's time must be set to it.
  void add_stage(const ConstMotion& motion, double weight);
  /// Finds the work up to `reached`. Call it before the history is committed.
  void measure(DenseOutput& motion, ModeFilter& modes, const State& reached);
  void accept();
  /// Books a sudden change of the state, at the end of the last step, as external work.
  void add_jump(const State& before, const State& after);
  /// `at_end` includes the jumps at the end of the step.
  Energy at(const State& state, bool at_end) const;
  void archive(const Archive& archive);

 private:
  using Pair = Eigen::Array<double, 2, 1, Eigen::DontAlign>;  // Internal, external.
  struct Step {
    double t = 0;
    double dt = 1;
    Pair work = Pair::Zero();
    Pair first_power = Pair::Zero();
    Pair last_power = Pair::Zero();

    Pair work_until(double time) const;
  };

  double kinetic(const State& state) const;
  double supplied_by_time(const ConstMotion& motion);
  double elastic(const State& state) const;

  const System& system_;
  Context& context_;
  SparseMatrix symmetric_stiffness_;
  Vector scratch_;
  double first_kinetic_;
  double first_elastic_;
  Pair before_step_ = Pair::Zero();
  Pair total_ = Pair::Zero();
  Step trial_;
  Step accepted_;
  Step trial_path_;
  Step along_path_;
  Pair measured_ = Pair::Zero();
  PathWork path_;
  bool has_stages_ = false;
};

}  // namespace suci
