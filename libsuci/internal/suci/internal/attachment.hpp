#pragma once

#include "suci/integrator.hpp"
#include "suci/internal/c_boundary.hpp"

namespace suci::arkode {

/// A host's ARKStep, made with `attached_right_side` on a y of `first_order_size`.
struct Attachment {
  void* memory = nullptr;
  N_Vector y = nullptr;
  int failure_code = 0;   ///< ARKODE's own, if it has failed.
  double root_time = -1;  ///< When it last met a root of the host's.
};

/// y has u and v of each DOF in turn, and then of each strain.
Index first_order_size(const Model& model);
int attached_right_side(double t, N_Vector y, N_Vector f, void* user_data);

/// An integrator whose steps are ARKStep's. It sets ARKStep's user data and linear solvers. Of the
/// options it takes t_end, max_steps and the static start. The attachment must outlive it.
Integrator attach(Model model, const Options& options, Attachment& attachment);

}  // namespace suci::arkode
