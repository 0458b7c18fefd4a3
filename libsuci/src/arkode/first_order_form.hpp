#pragma once

#include <sundials/sundials_matrix.h>

#include "core/model/assembly.hpp"

namespace suci::arkode {

/// y = (u1, v1, u2, v2, ...), for the first `count` entries of a state.
void interleave(const State& state, Index count, double* y);
void separate(const double* y, Index count, State& state);

/// A structure as Mass y' = f(y), at the time of the context's inputs. The forces see a prescribed
/// DOF's exact motion, and its entries in y only follow that.
class FirstOrderForm {
 public:
  /// With `divides_by_mass`, a lumped mass goes into f, and Mass is the identity.
  FirstOrderForm(const System& system, Context& context, bool divides_by_mass);

  void right_side(const double* y, double* f);
  void jacobian(const double* y, SUNMatrix matrix);
  void mass(SUNMatrix matrix) const;
  const SparseMatrix& pattern() const { return stiffness_.matrix(); }
  /// The motion at the last y.
  const State& state() const { return state_; }

 private:
  void move_to(const double* y);

  const System& system_;
  Context& context_;
  Assembly stiffness_, damping_;
  Vector row_scale_;  // 0 for a prescribed DOF.
  Vector force_;
  State state_;
};

}  // namespace suci::arkode
