#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "suci/diagnostic.hpp"
#include "suci/method.hpp"

namespace suci {

enum class LinearSolverKind { automatic, dense, tridiagonal, banded, cholesky, lu };

enum class NewtonKind {
  reuse,  ///< Keeps the factorization while it converges well, and is free of units.
  paper   ///< Refactors at every iteration, until the residual or increment is below 1e-8.
};

/// A run starts at t = 0. Setting rtol or atol makes the steps adaptive.
struct Options {
  Method method;
  double t_end = 0;
  /// The fixed step; in an adaptive run, the first one (automatic if unset). Central differences
  /// find a stable one if it is unset.
  std::optional<double> dt;
  std::optional<double> rtol;  ///< Unset in an adaptive run: 1e-6.
  std::optional<double> atol;  ///< A displacement. Unset: rtol / 1000 of the size of the motion.
  std::optional<double> dt_min;
  std::optional<double> dt_max;
  std::int64_t max_steps = 10'000'000'000;
  /// Whether a fixed step may be shortened when Newton fails, or round an undeclared kink.
  bool subdivide = true;
  NewtonKind newton = NewtonKind::reuse;
  /// The most that Newton may leave, relative to the velocities. Unset, it follows the method's
  /// own error, up to 1e-6.
  std::optional<double> newton_tolerance;
  LinearSolverKind solver = LinearSolverKind::automatic;
  /// Start from static equilibrium under F(0).
  bool static_start = false;
  /// Keep the energy account.
  bool energy = false;
  /// Follow the loads, supports and constraints through time without inertia or damping, from the
  /// static start. It takes a dt, and no tolerance.
  bool quasi_static = false;
};

struct Statistics {
  std::int64_t steps = 0;
  std::int64_t rejected_steps = 0;
  std::int64_t subdivided_steps = 0;
  std::int64_t newton_iterations = 0;
  std::int64_t linear_solves = 0;
  std::int64_t factorizations = 0;  ///< Of Newton's matrix.
  std::int64_t symbolic_analyses = 0;
  std::int64_t events = 0;
  std::int64_t switches = 0;  ///< Steps that ended on a switch of a compiled law.
  /// Why the results so far may be wrong. Read them at the end: later motion can clear a doubt.
  std::vector<std::string> warnings{};
  /// What was done to the input, such as moving the start onto the constraints.
  std::vector<std::string> notices{};
  /// The same two lists as data, each with its code.
  std::vector<Diagnostic> warning_details{};
  std::vector<Diagnostic> notice_details{};
};

}  // namespace suci
