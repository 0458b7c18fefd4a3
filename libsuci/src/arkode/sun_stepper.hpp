#pragma once

#include <optional>
#include <vector>

#include "arkode/sun_newton.hpp"
#include "core/judges/controller.hpp"
#include "suci/internal/worst_step.hpp"

namespace suci::arkode {

/// What stands behind a SUCIStep handle: the driver, with ARKODE's conventions.
class SunStepper {
 public:
  SunStepper(SUCIForceFn force, double t0, N_Vector u0, N_Vector v0, SUNContext context);

  void reset(double t, const double* u, const double* v);
  void set_method(Tableau tableau);
  void set_tolerances(double rtol, N_Vector atol_u, N_Vector atol_v);
  void set_acceleration(const double* a);
  void set_roots(int count, SUCIRootFn function);

  int evolve(double t_out, double* u, double* v, double& t_reached, int task);
  /// u, v and a at a time in the last step. They last until the next call.
  ConstMotion interpolate(double t);
  /// a for any state, leaving the stepper's own alone.
  void acceleration(double t, const double* u, const double* v, double* a);
  const std::vector<int>& roots_found() const { return roots_found_; }
  SUCIStepStats statistics() const;
  /// Their text lasts until the next call.
  const std::vector<std::string>& warnings();
  double time() const { return returned_; }

  SUNContext context;
  Problem problem;
  SunNewton newton;
  SUCIPostStepFn post_step = nullptr;
  double fixed_step = 0;
  std::optional<double> first_step_size;  ///< Until a start or reset has used it.
  double largest_step = 0;
  long most_steps = 500;
  std::unique_ptr<FastPart> as_fast_part;

 private:
  struct Values {
    double t = 0;
    std::vector<double> u, v, a;
    Motion motion() { return {u.data(), v.data(), a.data()}; }
    ConstMotion read() const { return {u.data(), v.data(), a.data()}; }
  };

  void prepare(double t_out);
  void update_weights();
  void step();
  double error_of(const StepRequest& request);
  void watch(const StepRequest& request);
  std::vector<double> root_values(double t);
  std::optional<double> find_root(double until);
  int advance_to(double t_out, int task);

  std::optional<StageLoop> loop_;
  StepController controller_;
  Values previous_, current_, trial_, sample_;
  double rtol_ = 1e-4;
  OwnedVector atol_u_, atol_v_, weights_u_, weights_v_;
  bool has_acceleration_ = false;
  double dt_ = 0;
  double returned_ = 0;  // The time last given to the host; roots have been sought up to it.
  SUCIRootFn root_function_ = nullptr;
  std::vector<double> last_root_values_;
  std::vector<int> roots_found_;
  SUCIStepStats statistics_{};
  std::vector<double> first_u_;
  WorstStep watched_;
  std::vector<std::string> warnings_;
};

}  // namespace suci::arkode
