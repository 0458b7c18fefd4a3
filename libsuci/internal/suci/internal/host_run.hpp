#pragma once

#include <deque>

#include "suci/internal/attachment.hpp"
#include "suci/internal/inner_stepper.hpp"
#include "suci/internal/recorder.hpp"

namespace suci::arkode {

/// An Integrator that a C host steers. Failures are thrown as a Failure or an InputError.
class HostRun final : public FastPart {
 public:
  /// The steps are ARKStep's if the attachment has any memory.
  HostRun(Model model, const Options& options, OutputOptions output, const Attachment& attachment);

  /// Returns ARK_ROOT_RETURN if an event or a root of the host's has ended it sooner. Unless it
  /// `lands` on t, the steps may go beyond, and the state is interpolated.
  int advance(double t, bool lands);
  const State& state() const { return is_between_ ? between_ : integrator_.state(); }
  const std::vector<std::string>& columns() const { return columns_; }
  double output(const std::string& name);
  const Statistics& statistics() const { return integrator_.statistics(); }

  /// One for each DOF, from now on. Null for none.
  void set_forces(const double* forces);
  void set_state(double t, const Vector& u, const Vector& v);
  void restart();

  double time() const override { return state().t; }
  void reset(double t, N_Vector y) override;
  void give_state(N_Vector y) override;
  void evolve(const Forcing& forcing, double from, double to, N_Vector y) override;
  void right_side(double t, N_Vector y, N_Vector f) override;

 private:
  void require_landed(const char* change) const;
  bool is_now(double t) const;
  void take_forcing(const Forcing& forcing);
  void update_load();

  Attachment attachment_;
  Integrator integrator_;
  Index dofs_;
  double t_end_;
  Recorder recorder_;
  std::vector<std::string> columns_;
  Recorder::Row row_;  // Empty until it is asked for.
  State between_;
  bool is_between_ = false;
  Vector forces_;
  // The outer method's forcing, times the mass.
  Forcing forcing_;
  std::vector<Vector> forcing_terms_;
  Snapshot start_;
  std::deque<std::pair<double, Snapshot>> recent_;  // For an outer method that takes a step back.
};

}  // namespace suci::arkode
