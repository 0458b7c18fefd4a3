#include "core/judges/contact_guard.hpp"

namespace suci {
namespace {

// Errors of a step, as shares of a contact's depth. Shorter steps begin at the second, and then aim
// at the first. Where a new size costs a large factorization, both are the third.
constexpr double aimed_error = 2e-5;
constexpr double bearable_error = 1e-3;
constexpr double costly_error = 3e-2;
// A closed contact that rings for this many short steps is left to the method's damping.
constexpr double longest_watch = 1000;
// After a jump, every switch is watched for a step, but counts only if its side is in doubt.
constexpr double provisional = 0.5;
constexpr double doubted_errors = 3;  // A margin within so many errors of zero is in doubt.
// A method of second order gathers the errors of more steps, so it aims lower, and bears less.
constexpr double second_order_aim = aimed_error / 20;
constexpr double second_order_excess = 4;

}  // namespace

ContactGuard::ContactGuard(const System& system, Stepper& stepper, SwitchLocator& switches)
    : forces_(system.forces()),
      stepper_(stepper),
      switches_(switches),
      steps_left_(Vector::Zero(forces_.switches())),
      depths_(steps_left_),
      shifted_{0, depths_, depths_},
      overrun_(shifted_) {
  if (forces_.switches() == 0) return;
  aimed_ = stepper.estimate_at(stepper.embedded_order() > 1 ? aimed_error : second_order_aim);
  bearable_ = stepper.embedded_order() > 1 ? stepper.estimate_at(bearable_error)
                                           : second_order_excess * aimed_;
  costly_ = stepper.estimate_at(costly_error);
  probe_ = system.given_state();
  watched_.reserve(forces_.switches());
}

void ContactGuard::restart() {
  if (!switches_.is_holding()) return;
  for (const SwitchRow& row : forces_.switch_rows()) {
    for (Index i = row.first; i < row.first + row.count; ++i) {
      if (row.reads_state && switches_.start().values[i] <= switches_.rounding(i)) continue;
      watch(i);
      steps_left_[i] = provisional;
    }
  }
}

void ContactGuard::watch(Index which) {
  if (steps_left_[which] > provisional) return;
  if (steps_left_[which] == 0) watched_.push_back(which);
  steps_left_[which] = longest_watch;
  depths_[which] = 0;
}

double ContactGuard::resolution_error(const State& end, bool is_short) {
  if (!switches_.is_holding()) return 0;
  for (const Index i : switches_.crossing()) watch(i);
  if (watched_.empty()) return 0;
  const Vector& first = switches_.start().values;
  const Vector& last = end.t == switches_.end().t ? switches_.end().values : unshifted(end);
  const Stepper::Errors& errors = stepper_.errors();
  probe_ = end;
  probe_.u += errors.u;
  probe_.v += errors.v;
  switches_.measure(probe_, shifted_);
  double worst = 0;
  for (const Index i : watched_) {
    const double error = std::abs(shifted_.values[i] - last[i]) - switches_.rounding(i);
    if (steps_left_[i] == provisional && !(doubted_errors * error > std::min(first[i], last[i])))
      continue;
    watch(i);
    worst = std::fmax(worst, error / std::max({std::abs(last[i]), depths_[i], first[i]}));
  }
  if (stepper_.is_costly()) return worst / costly_;
  return is_short || worst > bearable_ ? worst / aimed_ : 0;
}

const Vector& ContactGuard::unshifted(const State& end) {
  switches_.measure(end, overrun_);
  return overrun_.values;
}

void ContactGuard::accept(bool regular) {
  for (const Index i : switches_.involved()) steps_left_[i] = std::min(steps_left_[i], provisional);
  for (const Index i : switches_.entered()) {
    watch(i);
  }
  for (const Index i : watched_) {
    depths_[i] = std::fmax(depths_[i], switches_.start().values[i]);
    steps_left_[i] = std::max(steps_left_[i] - (regular ? longest_watch / 2 : 1), 0.0);
  }
  const auto has_left = [this](Index i) { return steps_left_[i] == 0; };
  watched_.erase(std::remove_if(watched_.begin(), watched_.end(), has_left), watched_.end());
}

void ContactGuard::archive(const Archive& archive) {
  archive.vector("steps_left", steps_left_);
  archive.vector("depths", depths_);
  watched_.clear();
  for (Index i = 0; i < steps_left_.size(); ++i) {
    if (steps_left_[i] > 0) watched_.push_back(i);
  }
}

}  // namespace suci
