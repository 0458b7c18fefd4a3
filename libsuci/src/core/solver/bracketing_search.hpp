#pragma once

#include "core/solver/stage_equation.hpp"

namespace suci {

/// Newton's method for forces like |rate|^0.2, whose tangent is far too soft on the way to zero and
/// far too stiff on the way out. Each correction is stretched or shortened to where the residual
/// does no work along it, and a small correction counts only with a small residual.
class BracketingSearch {
 public:
  BracketingSearch(StageEquation& equation, const System& system, Context& context,
                   double tolerance)
      : equation_(equation), system_(system), context_(context), tolerance_(tolerance) {}

  bool solve(const Stage& stage);

 private:
  /// Moves to a length along the direction, and returns the residual's work there.
  double work_at(const Stage& stage, double length);
  /// False if the residual never stops doing work.
  bool search(const Stage& stage, double first_work);

  StageEquation& equation_;
  const System& system_;
  Context& context_;
  double tolerance_;
  State base_;
  Vector direction_;
  Vector residual_;
  Progress progress_{};
};

}  // namespace suci
