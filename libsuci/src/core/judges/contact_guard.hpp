#pragma once

#include "core/judges/switch_locator.hpp"
#include "core/stepping/stepper.hpp"

namespace suci {

/// Sees that the steps resolve the stiffness behind a switch. A contact that is shorter than the
/// step would lose its energy, and shows as an error in its margin.
class ContactGuard {
 public:
  ContactGuard(const System& system, Stepper& stepper, SwitchLocator& switches);

  /// After a jump, any contact may be closed.
  void restart();
  /// Of the step just tried, where 1 is acceptable. `is_short` tells that it was shortened for
  /// this.
  double resolution_error(const State& end, bool is_short);
  /// A switch stops being watched after a few steps that are `regular`.
  void accept(bool regular);
  void archive(const Archive& archive);

 private:
  void watch(Index which);
  const Vector& unshifted(const State& end);

  const ForceSet& forces_;
  Stepper& stepper_;
  SwitchLocator& switches_;
  double aimed_ = 0, bearable_ = 0, costly_ = 0;  // Limits on the estimate.
  std::vector<Index> watched_;
  Vector steps_left_;  // 0 for a switch that is not watched.
  Vector depths_;      // The largest of each margin while it is watched.
  State probe_;
  SwitchLocator::Sample shifted_, overrun_;
};

}  // namespace suci
