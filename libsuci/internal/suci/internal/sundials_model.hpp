#pragma once

#include <sundials/sundials_matrix.h>

#include "suci/internal/evaluator.hpp"

namespace suci::arkode {

/// A model as the callbacks of a SUNDIALS integrator, in second-order and in first-order form.
/// A prescribed DOF becomes the equation a = its imposed acceleration, which the host integrates.
class HostModel : public Evaluator {
 public:
  /// Loads are not evaluated after t_end. `dt` is the span of samples for continuing them.
  HostModel(Model model, double t_end, double dt, bool static_start);
  ~HostModel();

  const State& start() const { return start_; }
  /// Keeps the loads on the piece that starts at t, and returns its end.
  double begin_piece(double t);

  void force(const double* u, const double* v, double* r);
  void load(double t, double* f);
  void mass_times(const double* x, double* y) const;
  void jacobian(const double* u, const double* v, double cv, double cu, SUNMatrix matrix);

  /// Divides a lumped mass into the right side, so that the host needs no mass matrix.
  void divide_by_mass();
  void interleave(const Vector& u, const Vector& v, double* y) const;
  /// Fills u() and v().
  void separate(const double* y);
  Vector& u() { return u_; }
  Vector& v() { return v_; }
  void right_side(double t, const double* y, double* f);
  void right_side_jacobian(const double* y, SUNMatrix matrix);
  void right_side_mass(SUNMatrix matrix);

 private:
  void set_time(double t);

  double dt_;
  State start_;
  std::unique_ptr<Assembly> damping_;
  bool on_piece_ = false;
  Vector row_scale_;  // Of the first-order form: 0 for a prescribed DOF.
  Vector u_, v_, net_force_;
  State imposed_;
};

}  // namespace suci::arkode
