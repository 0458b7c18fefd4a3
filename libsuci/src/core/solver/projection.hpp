#pragma once

#include "core/solver/mechanism_matrix.hpp"

namespace suci {

/// Moves u onto g = e and v onto its rate, where e is a strain's slot, or zero for a constraint. A
/// soft strain gives way instead: its slot takes the value that u gives it.
class Projection {
 public:
  Projection(const System& system, Context& context, MechanismMatrix& matrix)
      : system_(system), context_(context), matrix_(matrix), values_(system.size()) {}

  /// With the matrix as it is factorized. Returns a constraint's row if that is still violated.
  std::optional<Index> project_displacements(const Motion& motion);
  std::optional<Index> project_velocities(const Motion& motion);
  /// Both.
  std::optional<Index> project_motion(const Motion& motion);
  /// One correction of u. Returns its largest entry.
  double correct_displacements(const Motion& motion);
  /// Of the constraints, weighted by the penalties.
  double violation(const Motion& motion);

 private:
  void measure(const Motion& motion, bool rates);
  void find_slopes();
  /// `x` is the motion's u or v, and `measured` the measures' values or rates, which are up to
  /// date.
  double correct(double* x, const Vector& measured);
  /// The same, and it leaves them so.
  std::optional<Index> project(const Motion& motion, bool velocities);

  const System& system_;
  Context& context_;
  MechanismMatrix& matrix_;
  Vector values_;
  Vector slopes_;  // The sum of the sizes of each row of G.
};

}  // namespace suci
