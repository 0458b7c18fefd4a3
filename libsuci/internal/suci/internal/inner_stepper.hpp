#pragma once

#include "suci/internal/c_boundary.hpp"

namespace suci::arkode {

/// MRIStep's polynomial in (t - shift) / scale, added to y' = (u', v').
struct Forcing {
  double shift = 0;
  double scale = 1;
  N_Vector* terms = nullptr;
  int count = 0;
};

/// An integrator as the fast part of a multirate or splitting method, on y = (u, v).
class FastPart {
 public:
  virtual ~FastPart() = default;
  virtual double time() const = 0;
  virtual void reset(double t, N_Vector y) = 0;
  virtual void give_state(N_Vector y) = 0;
  /// From y, which the outer method may have changed, and into it.
  virtual void evolve(const Forcing& forcing, double from, double to, N_Vector y) = 0;
  /// Without the forcing.
  virtual void right_side(double t, N_Vector y, N_Vector f) = 0;

  bool is_reset = false;  ///< By the outer method, since it last evolved.
};

/// The part must outlive what these make.
void create_inner_stepper(FastPart& part, SUNContext context, MRIStepInnerStepper* inner);
#if SUCI_HAS_SUNSTEPPER
void create_sun_stepper(FastPart& part, SUNContext context, SUNStepper* result);
#endif

}  // namespace suci::arkode
