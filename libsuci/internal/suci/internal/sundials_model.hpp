#pragma once

#include <sundials/sundials_matrix.h>

#include "suci/internal/evaluator.hpp"

namespace suci::arkode {

class FirstOrderForm;

/// A model as the callbacks of a SUNDIALS integrator, in second-order and in first-order form.
/// A prescribed DOF becomes the equation a = its imposed acceleration, which the host integrates.
/// What callbacks cannot carry is an InputError.
class HostModel : public Evaluator {
 public:
  /// Loads are not evaluated after t_end. `dt` is the span of samples for continuing them.
  HostModel(Model model, double t_end, double dt, bool static_start);
  ~HostModel();

  const State& start() const { return start_; }
  /// Whether the time is in a function, whose kinks can be sought only up to a final time.
  bool has_functions_of_time() const;
  /// Goes on from where the same model, built for a shorter time, has got to.
  void take_over(const HostModel& earlier);
  /// Keeps the loads on the piece that starts at t, and returns its end.
  double begin_piece(double t);

  void force(double t, const double* u, const double* v, double* r);
  void load(double t, double* f);
  void mass_times(const double* x, double* y) const;
  void jacobian(double t, const double* u, const double* v, double cv, double cu, SUNMatrix matrix);
  /// After an accepted step.
  void end_step(double t, const double* u, const double* v);

  void first_y(double* y) const;
  void right_side(double t, const double* y, double* f);
  void right_side_jacobian(double t, const double* y, SUNMatrix matrix);
  void right_side_mass(SUNMatrix matrix) const;
  /// After a step that the host may yet refuse.
  void end_step(double t, const double* y);

 private:
  void set_time(double t);
  void choose_history(double t);
  void move_probe(double t, const double* u, const double* v);
  void note_sides(const State& state);
  void commit_probe();

  double dt_;
  State start_;
  std::unique_ptr<FirstOrderForm> form_;
  bool on_piece_ = false;
  State probe_;
  // The end of the last step, and of the one before. Until the host goes beyond the last, it may
  // still refuse that, so each keeps its history. The context holds one of the two.
  State last_, before_;
  Vector other_history_;
  bool holds_earlier_ = false;
  Vector sides_, last_sides_;
  bool has_switched_ = false;  // In any stage since the last step.
  double reach_ = 0;           // The furthest from the start so far.
  std::string doubt_;          // About the last step.
};

}  // namespace suci::arkode
