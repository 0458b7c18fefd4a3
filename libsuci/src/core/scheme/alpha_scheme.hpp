#pragma once

#include "suci/internal/archive.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/stage_loop.hpp"

namespace suci {

/// Newmark, HHT and generalized-alpha, in Arnold and Bruls' form: the equation of motion holds at
/// the end of the step, and Newmark's formulas use a shifted acceleration w. On linear models u and
/// v are those of the classical form, and a is second order too.
class AlphaScheme {
 public:
  AlphaScheme(const AlphaParameters& parameters, Index size);

  /// `joined` is false at the start and after a jump, where w starts again from a.
  bool advance(const StepRequest& step, bool joined, StageSolver& solver);
  void accept(const StepRequest& step);
  void archive(const Archive& archive);

 private:
  AlphaParameters parameters_;
  Vector shifted_;
  Vector trial_;  // The part of the next w that does not depend on the next a.
  double last_dt_ = 0;
};

}  // namespace suci
