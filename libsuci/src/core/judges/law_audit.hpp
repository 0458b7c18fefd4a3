#pragma once

#include "core/judges/judge.hpp"
#include "core/model/context.hpp"

namespace suci {

/// Has the model's source compare its compiled laws with the user's own functions: at even
/// intervals of the run, at its end and at events.
class LawAudit final : public Judge {
 public:
  LawAudit(const System& system, const LawState& laws, ModeFilter& modes)
      : system_(system), laws_(laws), modes_(modes) {}

  Ruling judge(const Trial& trial) override {
    constexpr double audits_a_run = 16;  // Each calls the user's functions, and so is slow.
    const auto& source = system_.model().source;
    const auto part = [this](double t) { return std::floor(audits_a_run * t / system_.t_end()); };
    if (!source || (part(trial.until) == part(trial.start.t) && !trial.on_event)) return {};
    State middle;  // A function may jump at the ends.
    trial.motion.filter_stiff_modes(modes_);
    trial.motion.at((trial.start.t + trial.smooth_until) / 2, middle);
    if (middle.t > trial.start.t) source->audit(middle, laws_.history);
    return {};
  }

 private:
  const System& system_;
  const LawState& laws_;
  ModeFilter& modes_;
};

}  // namespace suci
