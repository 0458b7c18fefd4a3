#include "core/judges/switch_locator.hpp"

#include "core/support/roots.hpp"
#include "suci/internal/cpu.hpp"

namespace suci {
namespace {

// A margin counts as negative beyond this many times the bound on its rounding.
constexpr double rounding_safety = 8;
// Well beyond that, so that two DOFs which a probe shifts almost alike still part by more.
constexpr double roundings_in_probe = 1000;
// A margin starts at zero if it is below this share of what it grows to within the step.
constexpr double closed_share = 1e-3;
// Shares of the step. A shorter hair would commit increments that are lost in rounding.
// Near a reversal they grow only with the hair's square.
constexpr double least_committed_hair = 5e-8;
constexpr double least_hair_at_reversal = 4e-6;
// So a wide berth costs little there, and covers the rounding of the motion itself.
constexpr double roundings_at_reversal = 1000;
constexpr double longest_hair = 1e-2;
// A switch this near the end of a step is taken to lie on it.
constexpr double negligible_rest = 1e-7;
// A margin that falls from the start with this share of its mean slope, or that starts above zero
// by this share of its fall, has no earlier root that a search would miss.
constexpr double least_first_slope = 0.1;
constexpr double least_first_margin = 0.05;
constexpr double least_share_left = 1e-14;  // A root finder needs a start that is positive.

// Locating a switch costs about three steps, which a small model can afford far more often. Each
// step earns this many switches over the DOFs, within limits, and some steps' earnings are saved.
constexpr double earned_switches = 2000;
constexpr double least_earned = 0.25;
constexpr double most_earned = 50;
constexpr double saved_steps = 32;
// A switch sticks if so many steps in a row get no further than this share of their length.
constexpr int most_stalls = 12;
constexpr double stalled_share = 1e-5;
constexpr int longest_pause = 64;
// It sticks for good if so many steps, with so many switches, cover less than this share of the
// run.
constexpr std::int64_t endless_steps = 20'000;
constexpr std::int64_t endless_switches = 100;
constexpr double endless_share = 1e-4;
// In a step. A search to the full depth takes 80, so this ends only one that rules nothing out.
constexpr int most_boxes = 2000;
// With more switches, the samples of a search get their memory when they are needed.
constexpr Index most_reserved_switches = 10'000;

// The control points of the cubic through a margin and its rate, between which it stays.
struct Polygon {
  SUCI_INLINE Polygon(double third, double from, double from_rate, double to, double to_rate)
      : start(from > 0 ? from : 0),
        first(start + third * from_rate),
        second(to - third * to_rate),
        end(to) {}

  SUCI_INLINE bool starts_at_zero() const {
    const double inner = first > second ? first : second;
    return start < closed_share * ((inner > end ? inner : end) - start);
  }

  double start, first, second, end;
};

// Written so that a NaN counts for nothing.
SUCI_VECTORIZED bool may_switch(Index count, double third, bool reads_state, const double* from,
                                const double* from_rate, const double* to, const double* to_rate) {
  double doubts = 0;
#pragma omp simd reduction(+ : doubts)
  for (Index i = 0; i < count; ++i) {
    const Polygon p(third, from[i], from_rate[i], to[i], to_rate[i]);
    const bool dips = (p.first < 0) | (p.second < 0) | (p.end < 0);
    const bool turns = reads_state & ((p.second < p.first) | (p.end < p.second));
    doubts += dips | (turns & p.starts_at_zero()) ? 1.0 : 0.0;
  }
  return doubts > 0;
}

}  // namespace

SwitchLocator::SwitchLocator(const System& system, Context& context, ModeFilter& modes,
                             Rounding& rounding, const Statistics& statistics)
    : system_(system),
      context_(context),
      forces_(system.forces()),
      laws_(context.laws),
      modes_(modes),
      motion_rounding_(rounding),
      statistics_(statistics),
      count_(forces_.switches()),
      rounding_(Vector::Zero(count_)),
      follows_(count_),
      free_sides_(laws_.sides),
      allowance_(std::clamp(earned_switches / static_cast<double>(system.size()), least_earned,
                            most_earned)),
      budget_(saved_steps * allowance_) {
  if (count_ == 0) return;
  start_ = end_ = root_ = {0, rounding_, rounding_};
  for (int depth = 0; depth < deepest_cubic && count_ <= most_reserved_switches; ++depth)
    middles_[depth] = start_;
  probe_ = system.given_state();
  next_history_ = context.laws.history;
  for (auto* list : {&crossing_, &entered_, &involved_}) list->reserve(count_);
}

double SwitchLocator::rounding(Index which) const { return rounding_safety * rounding_[which]; }

void SwitchLocator::find_rounding(const State& state) {
  forces_.find_rounding(laws_, state, motion_rounding_.of_displacements(state), motion_rounding_.dt,
                        rounding_);
}

// A margin without a state ends the step below zero, and passes for rounding.
bool SwitchLocator::excuses_comparison() const {
  for (const SwitchRow& row : forces_.switch_rows()) {
    for (Index i = row.first; !row.reads_state && i < row.first + row.count; ++i) {
      if (end_.values[i] < 0 && end_.values[i] >= -rounding(i)) return true;
    }
  }
  return false;
}

// A closed contact holds its DOFs still against the rounding of the rest of their part, and a stiff
// one would pull hard within that. It shows as a held force that is off the free one by enough to
// matter, but by no more than its own slope explains. An open contact or a jump is off by more.
void SwitchLocator::narrow_rounding_of_contacts(const State& state) {
  Vector of_u = motion_rounding_.of_displacements(state);
  const auto forces_at = [&](const LawSetting& setting, const Vector& u) {
    Vector sum = Vector::Zero(system_.size());
    forces_.add_force(setting, state.v.data(), u.data(), sum.data());
    return sum;
  };
  const Vector shift = roundings_in_probe * of_u.cwiseProduct(irregular_weights(of_u.size()));
  const Vector held = forces_at(laws_.at(state.t), state.u);
  const Vector explained = (forces_at(laws_.at(state.t), state.u + shift) - held).cwiseAbs();
  const Vector excess = (forces_at({state.t, laws_.history}, state.u) - held).cwiseAbs();
  for (Index dof = 0; dof < system_.dofs(); ++dof) {
    if (excess[dof] > motion_rounding_.force_to_move(dof, of_u[dof]) &&
        excess[dof] <= explained[dof])
      of_u[dof] = std::min(of_u[dof], motion_rounding_.of_own_displacement(state, dof));
  }
  forces_.find_rounding(laws_, state, of_u, motion_rounding_.dt, rounding_);
}

void SwitchLocator::measure(const State& state, Sample& sample) {
  sample.t = state.t;
  sample.values.resize(count_);
  sample.rates.resize(count_);
  forces_.find_margins(laws_, state, {sample.values.data(), sample.rates.data()});
}

// Imposed motions are exact at the step's end, so they must be within it, or they would seem to
// turn.
void SwitchLocator::move_probe(double t) {
  motion_->at(t, probe_);
  if (system_.model().imposed.empty()) return;
  context_.inputs.set_time(t);
  context_.inputs.impose(motion_of(probe_));
}

void SwitchLocator::measure_at(double t, Sample& sample) {
  move_probe(t);
  measure(probe_, sample);
}

void SwitchLocator::restart(const State& state) {
  context_.commit(system_, state.t, values_of(state), true);
  entered_.clear();
  if (count_ == 0 || is_paused()) return;
  if (!std::exchange(laws_.held, true)) forces_.find_sides(laws_.history, state, laws_.sides);
  ++laws_.version;
  settle(state);
  find_rounding(state);
}

// Gives the free law's side to each switch whose margin is negative. That can uncover further ones.
bool SwitchLocator::settle(const State& state) {
  const std::int64_t version = laws_.version;
  for (std::size_t turn = 0;; ++turn) {
    measure(state, start_);
    if (!(start_.values.array() < 0).any() || turn == forces_.switch_rows().size()) break;
    find_rounding(state);
    const std::int64_t before = laws_.version;
    for (Index i = 0; i < count_; ++i) {
      if (!(start_.values[i] < -rounding(i))) continue;
      if (laws_.version == before) forces_.find_sides(laws_.history, state, free_sides_);
      const SwitchRow& row = forces_.row_of(i);
      laws_.sides[row.first_side + i - row.first] = free_sides_[row.first_side + i - row.first];
      ++laws_.version;
    }
    if (laws_.version == before) break;
  }
  return laws_.version != version;
}

bool SwitchLocator::is_clear() const {
  const auto& rows = forces_.switch_rows();
  return std::none_of(rows.begin(), rows.end(), [this](const SwitchRow& row) {
    return may_switch(row.count, (end_.t - start_.t) / 3, row.reads_state,
                      &start_.values[row.first], &start_.rates[row.first], &end_.values[row.first],
                      &end_.rates[row.first]);
  });
}

// The cubic through a margin's ends is sound only where the margin is nearly linear in the motion.
// Elsewhere, interval arithmetic must rule a switch out. The motion lies within the control points
// of its Bernstein form: a quintic for u, and a cubic for v.
bool SwitchLocator::may_hide(double from, double to) {
  if (!forces_.has_curved_margins() || boxes_left_-- <= 0) return false;
  motion_->at(from, probe_);
  motion_->at(to, other_probe_);
  box_.low = box_.high = probe_;
  box_.high.t = to;
  const auto include = [](Vector& low, Vector& high, const auto& point) {
    low = low.cwiseMin(point);
    high = high.cwiseMax(point);
  };
  for (const auto& [end, h] : {std::pair{&probe_, to - from}, {&other_probe_, from - to}}) {
    include(box_.low.u, box_.high.u, end->u);
    include(box_.low.u, box_.high.u, end->u + h / 5 * end->v);
    include(box_.low.u, box_.high.u, end->u + 2 * h / 5 * end->v + h * h / 20 * end->a);
    include(box_.low.v, box_.high.v, end->v);
    include(box_.low.v, box_.high.v, end->v + h / 3 * end->a);
  }
  return forces_.may_hide_switch(laws_, box_, rounding_);
}

void SwitchLocator::classify() {
  for (const SwitchRow& row : forces_.switch_rows()) {
    for (Index i = row.first; i < row.first + row.count; ++i) {
      const Polygon polygon((end_.t - start_.t) / 3, start_.values[i], start_.rates[i],
                            end_.values[i], end_.rates[i]);
      const bool is_closed = row.reads_state && start_.values[i] <= rounding(i);
      follows_[i] = row.reads_state && polygon.starts_at_zero();
      if (!follows_[i] && !is_closed && polygon.end < -rounding(i)) crossing_.push_back(i);
    }
  }
}

SwitchLocator::Finding SwitchLocator::examine(Index which, const Sample& from,
                                              const Sample& to) const {
  const Polygon p((to.t - from.t) / 3, from.values[which], from.rates[which], to.values[which],
                  to.rates[which]);
  const double noise = rounding(which);
  if (follows_[which]) {
    if (p.end < p.second - noise) return p.first > p.start ? Finding::crossed : Finding::doubtful;
    return p.second < p.first - noise || p.end < -noise ? Finding::doubtful : Finding::clear;
  }
  if (p.end < -noise) {
    // Falling from the start, the margin has its first root where a search will find it.
    const double slope = 3 * (p.first - p.start);
    const bool falls = slope < least_first_slope * (p.end - p.start) ||
                       (p.start > -least_first_margin * p.end && !(slope > 0));
    return falls ? Finding::crossed : Finding::doubtful;
  }
  return p.first < -noise || p.second < -noise ? Finding::doubtful : Finding::clear;
}

std::optional<double> SwitchLocator::search(const Sample& from, const Sample& to, int depth) {
  Finding finding = Finding::clear;
  involved_.clear();
  for (Index i = 0; i < count_; ++i) {
    const Finding own = examine(i, from, to);
    if (own == Finding::clear) continue;
    finding = std::max(finding, own);
    if (follows_[i] ? to.rates[i] < 0 : to.values[i] < -rounding(i)) involved_.push_back(i);
  }
  if ((finding == Finding::doubtful && depth < deepest_cubic) ||
      (depth < deepest_split && may_hide(from.t, to.t))) {
    Sample& middle = middles_[depth];
    measure_at((from.t + to.t) / 2, middle);
    const std::optional<double> early = search(from, middle, depth + 1);
    return early ? early : search(middle, to, depth + 1);
  }
  if (involved_.empty()) return {};
  return find_root(from, to);
}

double SwitchLocator::find_root(const Sample& from, const Sample& to) {
  const auto share_left = [&](const Sample& sample, Index i) {
    const Vector Sample::*kind = follows_[i] ? &Sample::rates : &Sample::values;
    return (sample.*kind)[i] / (std::fmax((from.*kind)[i], 0.0) - (to.*kind)[i]);
  };
  Index leader = involved_[0];
  const auto least = [&](const Sample& sample) {
    for (const Index i : involved_) {
      if (!(share_left(sample, leader) <= share_left(sample, i))) leader = i;
    }
    return share_left(sample, leader);
  };
  const auto along_step = [&](double t) {
    measure_at(t, root_);
    return least(root_);
  };
  const double root = find_crossing(along_step, from.t, std::max(least(from), least_share_left),
                                    to.t, least(to), time_tolerance(to.t, end_.t - start_.t));
  along_step(root);
  const double end = pass_beyond(root, leader);
  measure_at(end, root_);
  const auto is_later = [&](Index i) { return i != leader && !(share_left(root_, i) <= 0); };
  involved_.erase(std::remove_if(involved_.begin(), involved_.end(), is_later), involved_.end());
  return end;
}

// The free law sees the switch once the margin has fallen by more than its rounding. With a
// history, one such hair shows the law its switch, and a second the way on from there.
double SwitchLocator::pass_beyond(double root, Index leader) {
  const double span = motion_->to() - motion_->from();
  const bool commits = laws_.history.size() > 0;
  const double target =
      root_.values[leader] - rounding(leader) * (follows_[leader] ? roundings_at_reversal : 1);
  const double least = follows_[leader] ? least_hair_at_reversal : least_committed_hair;
  double hair = std::max(time_tolerance(root, span), commits ? least * span : 0);
  for (; hair < longest_hair * span && root + hair < end_.t; hair *= 2) {
    measure_at(root + hair, root_);
    if (root_.values[leader] < target) break;
  }
  commits_ = {std::max(root - hair / 4, start_.t), root + hair};
  const double end = root + (commits ? 2 : 1) * hair;
  return end_.t - end < negligible_rest * span + time_tolerance(end, 0) ? end_.t : end;
}

void SwitchLocator::prepare(const State& start, const PlannedStep& /*plan*/) {
  has_cut_ = false;
  if (statistics_.steps % endless_steps != 0 || statistics_.steps == 0) return;
  if (sticks_ && start.t - marked_time_ < endless_share * system_.t_end() &&
      statistics_.switches - marked_switches_ > endless_switches)
    throw StepFailure({Code::endless_switching, message("a law switches without end")});
  marked_time_ = start.t;
  marked_switches_ = statistics_.switches;
}

Ruling SwitchLocator::judge(const Trial& trial) {
  crossing_.clear();
  if (!is_holding()) return {};
  motion_ = &trial.motion;
  const bool overruns = trial.until < trial.end.t;
  if (overruns) trial.motion.filter_stiff_modes(modes_);
  overruns ? measure_at(trial.until, end_) : measure(trial.end, end_);
  boxes_left_ = most_boxes;
  if (is_clear() && !may_hide(start_.t, end_.t)) return {};
  find_rounding(trial.end);
  if (excuses_comparison()) narrow_rounding_of_contacts(trial.end);
  classify();
  trial.motion.filter_stiff_modes(modes_);
  const std::optional<double> t = search(start_, end_, 0);
  has_cut_ = has_cut_ || t;
  return t ? Ruling{Ruling::Kind::cut_at_switch, "switch", *t, commits_[0]} : Ruling{};
}

// Only the elements that switch get the further commits, whose increments the others might not tell
// from rounding.
void SwitchLocator::commit_switch(const State& reached) {
  Vector& history = laws_.history;
  for (const double t : commits_) {
    if (history.size() == 0 || t <= start_.t || t >= reached.t) continue;
    move_probe(t);
    forces_.next_history(laws_.at(t), probe_.v.data(), probe_.u.data(), next_history_, true);
    for (const Index i : involved_) forces_.copy_states(i, next_history_, history);
  }
  forces_.find_sides(history, reached, free_sides_);
  for (const Index i : involved_) forces_.copy_sides(i, free_sides_, laws_.sides);
  ++laws_.version;
  measure(reached, root_);
}

bool SwitchLocator::commit(const State& reached, bool on_switch, bool is_short) {
  const bool was_holding = is_holding();
  const double progress = (reached.t - start_.t) / (end_.t - start_.t);
  entered_.clear();
  on_switch ? commit_switch(reached) : involved_.clear();
  if (is_paused() && --pause_ == 0) {
    forces_.find_sides(laws_.history, reached, laws_.sides);
    laws_.held = true;
    ++laws_.version;
  }
  context_.commit(system_, reached.t, values_of(reached));
  if (!is_holding()) return false;
  bool changes = on_switch;
  if (was_holding && !on_switch && reached.t == end_.t && laws_.history.size() == 0) {
    std::swap(start_, end_);
  } else {
    changes = settle(reached) || changes;
  }
  for (const Index i : involved_) {
    if (!follows_[i] && !(start_.values[i] < root_.values[i] / 2)) entered_.push_back(i);
  }
  if (was_holding) spend(on_switch, is_short, progress);
  return changes;
}

// Pauses when switches cost too much, or when one sticks and so changes without end.
void SwitchLocator::spend(bool on_switch, bool is_short, double progress) {
  // A switch that has gone when the step is taken again was an error of the dense output.
  stalls_ = (on_switch ? progress < stalled_share : has_cut_) ? stalls_ + 1 : 0;
  if (!on_switch) budget_ = std::min(budget_ + allowance_, saved_steps * allowance_);
  if (on_switch && !is_short) --budget_;
  if (budget_ == saved_steps * allowance_) last_pause_ = 0;
  if (budget_ >= 0 && stalls_ <= most_stalls) return;
  pause_ = last_pause_ = std::clamp(2 * last_pause_, 1, longest_pause);
  budget_ = std::max(budget_, 2.0);
  sticks_ = std::exchange(stalls_, 0) > most_stalls;
  laws_.held = false;
  ++laws_.version;
}

void SwitchLocator::archive(const Archive& whole) {
  whole.number("marked_time", marked_time_);
  whole.number("marked_switches", marked_switches_);
  const Archive archive = whole.section("switches");
  laws_.archive_sides(archive);
  archive.number("start", start_.t);
  archive.vector("margins", start_.values);
  archive.vector("rates", start_.rates);
  archive.vector("rounding", rounding_);
  archive.number("budget", budget_);
  archive.number("stalls", stalls_);
  archive.number("sticks", sticks_);
  archive.number("pause", pause_);
  archive.number("last_pause", last_pause_);
}

}  // namespace suci
