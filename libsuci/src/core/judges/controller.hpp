#pragma once

namespace suci {

/// A PI controller of the step size. Errors are relative to the tolerance: 1 is just acceptable.
struct StepController {
  int embedded_order = 1;
  double last_error = 0;  ///< Of the last accepted step; 0 if there is none.
  bool after_rejection = false;

  /// The next step. It stays the same, and so does the factorization, if a change would gain
  /// little.
  double accept(double dt, double error);
  double reject(double dt, double error);
  /// The step to retry with when Newton has failed.
  double retreat(double dt);
};

/// For hosts with a norm of their own: a first step from the sizes of u, v and a, each relative to
/// the tolerance on u.
double first_step(double u_size, double v_size, double a_size, int embedded_order, double span);

}  // namespace suci
