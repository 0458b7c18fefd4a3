#pragma once

#include <sundials/sundials_matrix.h>

#include "model/assembly.hpp"

namespace suci::arkode {

/// A model as the callbacks of a SUNDIALS integrator, in second-order and in first-order form.
/// A held DOF becomes the equation a = its imposed acceleration, which the host integrates.
class HostModel {
 public:
  /// Loads are not evaluated after t_end. `dt` is the span of samples for continuing them.
  HostModel(Model model, double t_end, double dt, bool static_start);

  Index size() const { return system_.size(); }
  System& system() { return system_; }
  const State& start() const { return start_; }
  const SparseMatrix& pattern() const { return damping_.matrix(); }
  bool is_linear() { return system_.forces().traits().linear; }
  bool is_damped();
  /// Keeps the loads on the piece that starts at t, and returns its end.
  double begin_piece(double t);

  void force(const double* u, const double* v, double* r);
  void load(double t, double* f);
  void mass_times(const double* x, double* y) const;
  void jacobian(const double* u, const double* v, double cv, double cu, SUNMatrix matrix);
  void commit(const double* u, const double* v);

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

  System system_;
  double dt_;
  State start_;
  Assembly damping_;
  Assembly stiffness_;
  bool on_piece_ = false;
  Vector row_scale_;  // Of the first-order form: 0 for a held DOF.
  Vector u_, v_, net_force_;
  State imposed_;
};

}  // namespace suci::arkode
