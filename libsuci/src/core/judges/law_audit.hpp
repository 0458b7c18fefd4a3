#pragma once

#include "core/judges/judge.hpp"
#include "core/model/context.hpp"

namespace suci {

/// Has the model's source compare its compiled laws with the user's own functions: at even
/// intervals of the run, at its end and at events. Where the user may change them, at every step.
class LawAudit final : public Judge {
 public:
  LawAudit(const System& system, const LawState& laws, ModeFilter& modes)
      : system_(system), laws_(laws), modes_(modes), traits_(source_traits(system.model())) {}

  Ruling judge(const Trial& trial) override {
    constexpr double audits_a_run = 16;  // Each calls the user's functions, and so is slow.
    const auto& source = system_.model().source;
    const auto part = [this](double t) {
      return std::floor(traits_.is_endless ? std::log2(t) : audits_a_run * t / system_.t_end());
    };
    if (!source || (!traits_.is_stepped_by_user && !trial.on_event &&
                    part(trial.until) == part(trial.start.t)))
      return {};
    State middle;  // A function may jump at the ends.
    trial.motion.filter_stiff_modes(modes_);
    trial.motion.at((trial.start.t + trial.smooth_until) / 2, middle);
    if (!(middle.t > trial.start.t)) return {};
    if (const auto lapse = source->audit(middle, laws_.history)) throw StepFailure(*lapse);
    return {};
  }

 private:
  const System& system_;
  const LawState& laws_;
  ModeFilter& modes_;
  ModelSource::Traits traits_;
};

}  // namespace suci
