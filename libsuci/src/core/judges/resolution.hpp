#pragma once

#include "core/judges/contact_guard.hpp"
#include "core/judges/kink_guard.hpp"

namespace suci {

/// Shortens fixed and adaptive steps alike while they do not resolve a contact or another kink, and
/// doubts the run if it may not.
class Resolution final : public Judge {
 public:
  Resolution(const System& system, Context& context, Stepper& stepper, Rounding& rounding,
             const Options& options);

  /// At the start, and whenever the forces have been replaced.
  void adopt_forces(SwitchLocator& switches);
  /// After a jump, any contact may be closed.
  void restart() { contacts_->restart(); }
  /// A step that is refused for its error may still show the scale of the motion.
  void note_refused(const State& end) { kinks_->note_trial(end); }
  bool is_refining() const { return limit_ > 0; }

  Ruling judge(const Trial& trial) override;
  double longest_step() const override { return is_refining() ? limit_ : HUGE_VAL; }
  void accept(const Trial& trial, const Landing& landing) override;
  void add_doubts(std::vector<Diagnostic>& warnings) const override;
  void archive(const Archive& archive) override;

 private:
  bool refine(const Trial& trial);

  const System& system_;
  Context& context_;
  Stepper& stepper_;
  Rounding& rounding_;
  const SwitchLocator* switches_ = nullptr;
  std::optional<ContactGuard> contacts_;
  std::optional<KinkGuard> kinks_;
  bool is_adaptive_;
  bool refines_kinks_;
  double dt_min_;
  int error_order_;
  double limit_ = 0;  // 0 for none.
  double error_ = 0;  // Of the last trial, where 1 is acceptable.
  double unresolved_t_ = 0;
  double unresolved_dt_ = 0;
};

}  // namespace suci
