#pragma once

#include <cmath>

#include "core/scheme/kernels.hpp"
#include "suci/internal/inner_stepper.hpp"

namespace suci::arkode {

/// The host's equation of motion, evaluated on local arrays.
///
/// Under a forcing (p, q), u' = v + p. The stepper then integrates w = u' in place of v, which
/// keeps the problem second order: M (w' - q - p') + R(u, w - p) = F.
class Problem {
 public:
  Problem(SUCIForceFn function, N_Vector like);

  std::size_t size() const { return size_; }
  OwnedVector make_vector() const { return own(N_VClone(load_.get())); }
  /// Throws InputError unless the vector matches the problem's, times `blocks` in length.
  double* checked(N_Vector vector, const char* name, int blocks = 1) const;
  /// An N_Vector on a local array. It lasts until the next call with that slot.
  N_Vector view(int slot, const double* values) const;

  // These return false for a failure that a shorter step may cure, and throw Failure for others.
  /// Evaluates the load and the forcing, in a step from `from` to `to`.
  bool set_time(double t, double from, double to);
  /// r = M a + R - F.
  bool residual(const ConstMotion& motion, N_Vector r);
  bool force(const double* u, const double* w, N_Vector r);
  bool mass_times(N_Vector x, N_Vector y) const;
  static bool succeeded(int status, int failure_code, const char* callback);

  double time() const { return time_; }
  /// The host's velocity for w.
  N_Vector velocity(const double* w);
  /// values += sign * p(t).
  void add_velocity_forcing(double t, double sign, double* values) const;

  SUCILoadFn load_function = nullptr;
  SUCIMassTimesFn mass_function = nullptr;
  void* user_data = nullptr;
  double stop_time = HUGE_VAL;
  Forcing forcing;
  long force_evaluations = 0;

 private:
  bool evaluate_load(double t, double from, double to);

  SUCIForceFn force_function_;
  OwnedVector load_;
  OwnedVector scratch_;
  OwnedVector shifted_;
  std::array<OwnedVector, 3> views_;
  std::size_t size_ = 0;
  double time_ = 0;
};

}  // namespace suci::arkode
