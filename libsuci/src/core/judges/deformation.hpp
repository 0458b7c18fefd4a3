#pragma once

#include "core/judges/rounding.hpp"
#include "core/linear/linear_solver.hpp"
#include "core/model/assembly.hpp"

namespace suci {

/// Keeps a rigid motion from swallowing a deformation, as a shaft's spin would its twist. The
/// deformation is K^-1 R: how far a part's own forces would move it if it were let go. A part with
/// joints or strains moves far by design, and is left out.
class Deformation {
 public:
  Deformation(const System& system, Context& context, Rounding& rounding, double span);

  /// The most that a size in this part counts for.
  double cap(int part) const { return caps_[part]; }
  /// After a step. It measures again only if the sizes have outgrown what it knows.
  void follow(const State& state, const Vector& sizes);
  void measure(const State& state);
  void forget_matrix() { has_matrix_ = false; }
  void archive(const Archive& archive);

 private:
  const System& system_;
  Context& context_;
  Rounding& rounding_;
  double span_;
  std::optional<Assembly> assembly_;
  LinearSolver solver_;
  bool has_matrix_ = false;
  int wait_ = 0, steps_waited_ = 0;
  Vector values_;
  Vector largest_, caps_;  // Of each part.
};

}  // namespace suci
