#include "core/driver/switch_tracker.hpp"

#include "core/support/roots.hpp"
#include "suci/internal/cpu.hpp"

namespace suci {
namespace {

constexpr double rounding_share = 1e-13;
// Errors of a step, as shares of a contact's depth. Shorter steps begin at the second, and then aim
// at the first. Where a new size costs a large factorization, both are the third.
constexpr double aimed_error = 2e-5;
constexpr double bearable_error = 1e-3;
constexpr double costly_error = 3e-2;
// A closed contact that rings for this many short steps is left to the method's damping.
constexpr double longest_play = 1000;
// After a jump, every switch is in play for a step, but counts only if its side is in doubt.
constexpr double on_probation = 0.5;
constexpr double saved_steps = 32;
constexpr int most_stalls = 12;
constexpr int longest_pause = 64;

// The least of the control points of the cubics through the margins and their rates.
SUCI_VECTORIZED double lowest_bound(Index count, double third, const double* from,
                                    const double* from_rate, const double* to,
                                    const double* to_rate) {
  double lowest = 0;
#pragma omp simd reduction(min : lowest)
  for (Index i = 0; i < count; ++i) {
    const double first = from[i] + third * from_rate[i];
    const double second = to[i] - third * to_rate[i];
    double own = to[i] < 0 ? to[i] : 0;  // Written so that a NaN counts for nothing.
    own = first < own ? first : own;
    own = second < own ? second : own;
    lowest = own < lowest ? own : lowest;
  }
  return lowest;
}

}  // namespace

SwitchTracker::SwitchTracker(System& system, Stepper& stepper)
    : system_(system),
      forces_(system.forces()),
      stepper_(stepper),
      count_(forces_.kind_starts().back()),
      sizes_(Vector::Zero(static_cast<Index>(forces_.kind_starts().size()) - 1)),
      steps_left_(Vector::Zero(count_)),
      peaks_(steps_left_),
      // Locating costs about three steps, which a small model can afford far more often.
      allowance_(std::clamp(2000 / static_cast<double>(system.size()), 0.25, 50.0)),
      credit_(saved_steps * allowance_) {
  if (count_ == 0) return;
  aimed_ = stepper.estimate_at(stepper.embedded_order() > 1 ? aimed_error : aimed_error / 20);
  bearable_ = stepper.embedded_order() > 1 ? stepper.estimate_at(bearable_error) : 4 * aimed_;
  costly_ = stepper.estimate_at(costly_error);
  start_ = end_ = root_ = {0, peaks_, peaks_};
  for (Sample& sample : middles_) {
    if (count_ > 10'000) break;  // These then get their memory when they are needed.
    sample.values.resize(count_);
    sample.rates.resize(count_);
  }
  probe_ = system.given_state();
  crossed_.reserve(count_);
  in_play_.reserve(count_);
}

// Calls visit(switch, the rounding noise in its margin).
template <typename Visit>
void SwitchTracker::for_each_switch(const Visit& visit) const {
  const std::vector<Index>& starts = forces_.kind_starts();
  for (Index kind = 0; kind < sizes_.size(); ++kind) {
    for (Index i = starts[kind]; i < starts[kind + 1]; ++i) visit(i, rounding_share * sizes_[kind]);
  }
}

void SwitchTracker::measure(const State& state, Sample& sample) {
  sample.t = state.t;
  sample.values.resize(count_);
  sample.rates.resize(count_);
  forces_.find_margins(state, system_.history(), dt_, {sample.values.data(), sample.rates.data()});
}

void SwitchTracker::measure_at(double t, Sample& sample) {
  motion_->at(t, probe_);
  measure(probe_, sample);
}

void SwitchTracker::restart(const State& state, double dt) {
  if (count_ == 0 || is_paused()) return;
  dt_ = dt;
  forces_.setting().held = true;
  ++forces_.setting().version;
  crossed_.clear();
  settle(state);
  update_sizes();
  for (Index i = 0; i < count_; ++i) {
    bring_into_play(i);
    steps_left_[i] = on_probation;
  }
}

void SwitchTracker::bring_into_play(Index which) {
  if (steps_left_[which] > on_probation) return;
  if (steps_left_[which] == 0) in_play_.push_back(which);
  steps_left_[which] = longest_play;
  peaks_[which] = 0;
}

void SwitchTracker::flip(Index which) {
  ForceSetting& setting = forces_.setting();
  setting.sides[which] = 1 - setting.sides[which];
  ++setting.version;
  bring_into_play(which);
  steps_left_[which] = longest_play;
  peaks_[which] = 0;
}

// A new side can uncover further comparisons. Those in `crossed_` lie on their switch, where the
// sign of the margin means nothing.
void SwitchTracker::settle(const State& state) {
  for (Index turn = 0; turn <= sizes_.size(); ++turn) {
    measure(state, start_);
    bool changed = false;
    for_each_switch([&](Index i, double noise) {
      if (!(start_.values[i] < -noise) || std::binary_search(crossed_.begin(), crossed_.end(), i))
        return;
      flip(i);
      changed = true;
    });
    if (!changed) return;
  }
}

SwitchTracker::Finding SwitchTracker::examine(const Sample& from, const Sample& to) {
  const double span = to.t - from.t;
  const std::vector<Index>& starts = forces_.kind_starts();
  bool clear = true;
  for (Index kind = 0; kind < sizes_.size() && clear; ++kind) {
    const Index i = starts[kind];
    clear =
        lowest_bound(starts[kind + 1] - i, span / 3, from.values.data() + i, from.rates.data() + i,
                     to.values.data() + i, to.rates.data() + i) >= -rounding_share * sizes_[kind];
  }
  if (clear) return Finding::clear;
  Finding finding = Finding::clear;
  for_each_switch([&](Index i, double noise) {
    const double first = std::fmax(from.values[i], 0.0);
    const double last = to.values[i];
    const double slope = span * from.rates[i];
    if (last < -noise) {
      bring_into_play(i);
      const bool falls = slope < 0.1 * (last - first) || (first > -0.05 * last && !(slope > 0));
      finding = std::max(finding, falls ? Finding::crossed : Finding::doubtful);
    } else if (first + slope / 3 < -noise || last - span * to.rates[i] / 3 < -noise) {
      finding = Finding::doubtful;
    }
  });
  return finding;
}

std::optional<double> SwitchTracker::search(const Sample& from, const Sample& to, int depth) {
  const Finding finding = examine(from, to);
  if (finding == Finding::clear) return {};
  if (finding == Finding::doubtful && depth < deepest_split) {
    Sample& middle = middles_[depth];
    measure_at((from.t + to.t) / 2, middle);
    const std::optional<double> early = search(from, middle, depth + 1);
    return early ? early : search(middle, to, depth + 1);
  }
  crossed_.clear();
  for_each_switch([&](Index i, double noise) {
    if (to.values[i] < -noise) crossed_.push_back(i);
  });
  if (crossed_.empty()) return {};
  return find_root(from, to);
}

double SwitchTracker::find_root(const Sample& from, const Sample& to) {
  const auto share_left = [&](const Sample& sample, Index i) {
    return sample.values[i] / (std::fmax(from.values[i], 0.0) - to.values[i]);
  };
  const auto least = [&](const Sample& sample) {
    double result = 1;
    for (const Index i : crossed_) result = std::fmin(result, share_left(sample, i));
    return result;
  };
  const auto along_step = [&](double t) {
    measure_at(t, root_);
    return least(root_);
  };
  const double tolerance = time_tolerance(to.t, 10 * dt_);
  double t =
      find_crossing(along_step, from.t, std::max(least(from), 1e-14), to.t, least(to), tolerance);
  t = std::min(std::max(t, motion_->from() + tolerance), motion_->to());
  const double bound = std::max(along_step(t), 0.0) + 1e-9;
  crossed_.erase(std::remove_if(crossed_.begin(), crossed_.end(),
                                [&](Index i) { return !(share_left(root_, i) <= bound); }),
                 crossed_.end());
  return t;
}

std::optional<double> SwitchTracker::find(DenseOutput& motion, const State& end) {
  if (!is_holding()) return {};
  motion_ = &motion;
  dt_ = motion.to() - motion.from();
  measure(end, end_);
  if (examine(start_, end_) == Finding::clear) return {};
  motion.calm(stepper_);
  return search(start_, end_, 0);
}

double SwitchTracker::resolution_error(const State& end, bool refined) {
  if (!is_holding() || in_play_.empty()) return 0;
  const Stepper::Errors& errors = stepper_.errors();
  probe_ = end;
  probe_.u += errors.u;
  probe_.v += errors.v;
  measure(probe_, root_);
  const std::vector<Index>& starts = forces_.kind_starts();
  double worst = 0;
  for (const Index i : in_play_) {
    // A margin that is a rate turns round with no change of stiffness.
    if (std::isnan(end_.rates[i]) || std::isnan(root_.rates[i])) continue;
    const Index kind = std::upper_bound(starts.begin(), starts.end(), i) - starts.begin() - 1;
    const double size = std::max({std::abs(end_.values[i]), peaks_[i], 1e-9 * sizes_[kind]});
    const double error = std::abs(root_.values[i] - end_.values[i]);
    if (steps_left_[i] == on_probation && !(3 * error > std::min(start_.values[i], end_.values[i])))
      continue;
    bring_into_play(i);
    worst = std::fmax(worst, error / std::fmax(size, std::abs(start_.values[i])));
  }
  if (stepper_.is_costly()) return worst / costly_;
  return refined || worst > bearable_ ? worst / aimed_ : 0;
}

void SwitchTracker::update_sizes() {
  const std::vector<Index>& starts = forces_.kind_starts();
  for (Index kind = 0; kind < sizes_.size(); ++kind) {
    // A few elements show the size of a kind.
    const Index stride = (starts[kind + 1] - starts[kind]) / 64 + 1;
    for (Index i = starts[kind]; i < starts[kind + 1]; i += stride) {
      if (std::isfinite(start_.values[i])) sizes_[kind] = std::max(sizes_[kind], start_.values[i]);
    }
  }
}

// A switch leaves play after a few steps of full length.
void SwitchTracker::update_play(bool refined) {
  for (const Index i : in_play_) {
    peaks_[i] = std::fmax(peaks_[i], start_.values[i]);
    steps_left_[i] = std::max(steps_left_[i] - (refined ? 1 : longest_play / 2), 0.0);
  }
  in_play_.erase(std::remove_if(in_play_.begin(), in_play_.end(),
                                [this](Index i) { return steps_left_[i] == 0; }),
                 in_play_.end());
}

// Pauses when switches cost too much, or when one sticks and so changes without end.
void SwitchTracker::spend(bool switches, bool refined, double progress) {
  stalls_ = switches && progress < 1e-5 ? stalls_ + 1 : 0;
  if (!switches) credit_ = std::min(credit_ + allowance_, saved_steps * allowance_);
  if (switches && !refined) --credit_;
  if (credit_ == saved_steps * allowance_) last_pause_ = 0;
  if (credit_ >= 0 && stalls_ <= most_stalls) return;
  pause_ = last_pause_ = std::clamp(2 * last_pause_, 1, longest_pause);
  credit_ = std::max(credit_, 2.0);
  stalls_ = 0;
  forces_.setting().held = false;
  ++forces_.setting().version;
}

void SwitchTracker::accept(const State& reached, bool switches, bool refined) {
  if (is_paused() && --pause_ == 0) return restart(reached, dt_);
  if (!is_holding()) return;
  const double progress = (reached.t - start_.t) / dt_;
  if (switches) {
    for (const Index i : crossed_) flip(i);
    settle(reached);
    if (system_.history().size() > 0) {
      // What the new branch does to the state, as in a crack, happens at once.
      system_.commit(reached.v.data(), reached.u.data());
      settle(reached);
    }
  } else if (reached.t == end_.t) {
    std::swap(start_, end_);
  } else {
    measure(reached, start_);
  }
  // A step that only returns to the grid says little of the resolution.
  update_play(refined || switches || dt_ < 0.5 * std::exchange(last_dt_, dt_));
  update_sizes();
  spend(switches, refined, progress);
}

void SwitchTracker::archive(const Archive& archive) {
  forces_.setting().archive(archive);
  archive.number("dt", dt_);
  archive.number("last_dt", last_dt_);
  archive.number("start", start_.t);
  archive.vector("margins", start_.values);
  archive.vector("rates", start_.rates);
  archive.vector("sizes", sizes_);
  archive.vector("steps_left", steps_left_);
  archive.vector("peaks", peaks_);
  archive.number("credit", credit_);
  archive.number("stalls", stalls_);
  archive.number("pause", pause_);
  archive.number("last_pause", last_pause_);
  in_play_.clear();
  for (Index i = 0; i < count_; ++i) {
    if (steps_left_[i] > 0) in_play_.push_back(i);
  }
}

}  // namespace suci
