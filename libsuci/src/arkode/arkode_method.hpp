#pragma once

#include "core/stepping/outside_method.hpp"
#include "suci/internal/attachment.hpp"

namespace suci::arkode {

/// ARKStep, one step at a time. It starts afresh wherever the driver has cut or refused a step.
class ArkodeMethod : public OutsideMethod {
 public:
  void advance(const State& start, bool may_go_on, State& end) final;
  double longest_step() const final { return window_; }
  const Vector& noise() const final { return noise_; }

  /// Runs a callback of ARKODE's at the time t, with its user data. Nothing may be thrown through
  /// C.
  template <typename Method, typename Body>
  static int call(void* user_data, double t, const Body& body) {
    if (user_data == nullptr) return -1;
    auto& self = *static_cast<ArkodeMethod*>(user_data);
    try {
      if (t != self.context_.inputs.time() || !self.has_time_) self.context_.inputs.set_time(t);
      self.has_time_ = true;
      body(static_cast<Method&>(self));
      return 0;
    } catch (const IntegrationError&) {
      return 1;  // A shorter step may do.
    } catch (const std::exception&) {
      self.pending_ = std::current_exception();
      return -1;
    }
  }

  virtual void right_side(const double* y, double* f) = 0;

 protected:
  ArkodeMethod(const System& system, Context& context, Statistics& statistics,
               Attachment& attachment);

  /// Gives `end` whatever y lacks. The inputs are at its time.
  virtual void complete(const State& start, State& end) = 0;
  int check(int code);

  const System& system_;
  Context& context_;
  Statistics& statistics_;
  Attachment& attachment_;
  Index pairs_;  // In y.
  double step_start_ = 0;

 private:
  OwnedVector y_;
  Vector noise_;
  double window_;
  double own_step_ = 0;    // The last that it chose, away from any stop. 0 at a fixed step.
  double reached_ = -1;    // Where ARKStep stands, or -1 if it must start afresh.
  bool has_time_ = false;  // The inputs have been evaluated in this step.
  bool has_stepped_ = false;
  std::exception_ptr pending_;
};

std::unique_ptr<OutsideMethod> make_structure_method(const System& system, Context& context,
                                                     Statistics& statistics,
                                                     Attachment& attachment);
std::unique_ptr<OutsideMethod> make_mechanism_method(const System& system, Context& context,
                                                     Statistics& statistics,
                                                     Attachment& attachment);

}  // namespace suci::arkode
