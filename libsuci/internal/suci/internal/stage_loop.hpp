#pragma once

#include <array>
#include <tuple>
#include <vector>

#include "suci/internal/motion.hpp"
#include "suci/method.hpp"

namespace suci {

/// Weighted sums of earlier accelerations that start a stage.
struct StageSums {
  static constexpr int capacity = 7;
  int count = 0;
  double drift = 0;  ///< The weight of the start's velocity in u.
  std::array<const double*, capacity> accelerations{};
  std::array<double, capacity> into_u{};
  std::array<double, capacity> into_v{};
  std::array<double, capacity> into_a{};
};

/// One implicit stage. `motion` holds a guess; a change d of its a moves v by hv d and u by hu d.
struct Stage {
  int index;
  bool last;
  double t;
  double hv;
  double hu;
  Motion motion;
};

/// Makes a stage satisfy M a + R(v, u) = F(t): our own Newton, a SUNLinearSolver or PETSc's SNES.
class StageSolver {
 public:
  virtual ~StageSolver() = default;
  virtual bool solve(const Stage& stage) = 0;
};

/// How a stage's acceleration is guessed.
enum class Guess {
  zero,          ///< For solvers that need no guess.
  last,          ///< The last stage's.
  extrapolated,  ///< A polynomial through the earlier stages.
  coasting       ///< The one that moves u by its starting velocity alone: safest for stiff models.
};

struct StepRequest {
  double t;
  double dt;
  ConstMotion start;
  Motion end;
  Guess guess = Guess::extrapolated;
  const double* earlier_a = nullptr;  ///< a at t - dt, if known and smoothly joined.
};

/// The second-order stage loop. It needs no communication, so it serves distributed vectors too.
class StageLoop {
 public:
  StageLoop(Tableau tableau, std::size_t size);

  /// Fills `step.end`. Stops at the first stage that fails.
  bool advance(const StepRequest& step, StageSolver& solver);
  /// The embedded estimate of the errors of the step just advanced.
  void estimate_error(const StepRequest& step, double* in_u, double* in_v);

  /// For each DOF, how far the stages' accelerations stray from a smooth curve, times dt. Unlike
  /// the embedded estimate, it is blind to no stage, so it shows a kink that only one of them has
  /// met.
  void estimate_scatter(const StepRequest& step, double* in_v);

  const Tableau& tableau() const { return tableau_; }

 private:
  using Weights = std::array<double, StageSums::capacity>;

  StageSums weigh(const StepRequest& step, int stage) const;
  const double* acceleration(const StepRequest& step, int stage) const;

  Tableau tableau_;
  int stages_;
  std::size_t size_;
  std::vector<Weights> squared_;       // A * A: with it, u needs no stored velocities.
  std::vector<Weights> from_stages_;   // Extrapolation weights.
  std::vector<Weights> with_earlier_;  // The same, with a last weight for earlier_a.
  std::vector<Weights> scatter_;       // Orthonormal, and zero on polynomials of low degree.
  std::vector<StageSums> sums_;        // Kept while the step and the kind of guess stay the same.
  std::tuple<double, Guess, bool> sums_made_for_{};
  std::vector<double> inner_stages_;  // The accelerations of stages 1 to s - 1.
  std::vector<double> zeros_and_spare_;
};

/// The quintic through u, v and a at both ends of a step, with its derivatives, at a fraction of
/// it.
void interpolate_quintic(std::size_t size, const ConstMotion& start, const ConstMotion& end,
                         double dt, double fraction, const Motion& result);

}  // namespace suci
