#pragma once

#include "core/model/context.hpp"
#include "core/scheme/dense_output.hpp"

namespace suci {

/// The work of the forces along a step's dense output, by adaptive quadrature. For an elastic force
/// that is the true gain in its energy, whatever the stages made of it.
class PathWork {
 public:
  PathWork(const System& system, Context& context) : system_(system), context_(context) {}

  double power(const DenseOutput& motion, double t);
  /// From the start of the step to t. Errors are judged against `energy`, or the work itself.
  double until(const DenseOutput& motion, double t, double energy);

 private:
  double integrate(const DenseOutput& motion, double from, double first, double to, double last);

  const System& system_;
  Context& context_;
  State probe_;
  double size_ = 0;
  int splits_left_ = 0;
};

}  // namespace suci
