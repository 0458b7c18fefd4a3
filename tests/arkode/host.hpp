#pragma once

#include <nvector/nvector_serial.h>

#include <vector>

#include "../../examples/sundials_context.h"
#include "suci/lua_model.h"
#include "support/problems.hpp"

namespace suci::test {

/// Owns what a C host would create.
class Host {
 public:
  enum class Solver { dense, band, klu, krylov };

  Host() = default;
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;
  ~Host();

  N_Vector vector(sunindextype size, double value = 0);
  /// The matrix is null for the Krylov solver.
  std::pair<SUNLinearSolver, SUNMatrix> linear_solver(Solver kind, N_Vector like,
                                                      sunindextype width);
  void* model(const std::string& name, const char* parameter = nullptr);
  /// A stepper with a dense solver, on u and v.
  void* stepper(SUCIForceFn force, double u0, double v0);
  /// A stepper for a Lua model, on u and v.
  void* stepper(void* lua_model, Solver kind, bool exact_jacobian);

  SUNContext context = serial_context();
  N_Vector u = nullptr;
  N_Vector v = nullptr;

 private:
  std::vector<N_Vector> vectors_;
  std::vector<std::pair<SUNLinearSolver, SUNMatrix>> solvers_;
  std::vector<void*> models_;
  std::vector<void*> steppers_;
};

inline double& at(N_Vector vector, sunindextype index = 0) {
  return N_VGetArrayPointer(vector)[index];
}

}  // namespace suci::test
