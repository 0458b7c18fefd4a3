#include "core/driver/energy_account.hpp"

namespace suci {

EnergyAccount::EnergyAccount(System& system, const State& start)
    : system_(system),
      symmetric_stiffness_(
          0.5 * (system.model().stiffness + SparseMatrix(system.model().stiffness.transpose()))),
      scratch_(system.size()),
      first_kinetic_(kinetic(start)),
      first_elastic_(elastic(start)) {}

double EnergyAccount::kinetic(const State& state) const {
  return state.v.dot(system_.model().mass * state.v) / 2;
}

double EnergyAccount::elastic(const State& state) const {
  return state.u.dot(symmetric_stiffness_ * state.u) / 2;
}

void EnergyAccount::begin_step(double dt) {
  trial_ = {};
  trial_.dt = dt;
  has_stages_ = false;
}

void EnergyAccount::add_stage(const ConstMotion& motion, double weight) {
  const ConstVectorView v(motion.v, system_.size());
  Pair power;
  scratch_.noalias() = symmetric_stiffness_ * -ConstVectorView(motion.u, system_.size());
  system_.add_internal_force(motion.v, motion.u, scratch_.data());
  power[0] = v.dot(scratch_);
  scratch_.setZero();
  system_.add_loads(1, scratch_.data());
  power[1] = v.dot(scratch_);
  if (!system_.model().imposed.empty()) {
    system_.imbalance(motion, scratch_);
    for (const Index dof : system_.held()) power[1] += v[dof] * scratch_[dof];
  }
  trial_.work += weight * trial_.dt * power;
  if (!has_stages_) trial_.first_power = power;
  trial_.last_power = power;
  has_stages_ = true;
}

void EnergyAccount::accept(double t_start) {
  accepted_ = trial_;
  accepted_.t = t_start;
  before_step_ = total_;
  total_ += accepted_.work;
}

// The cubic through the work and the power at both ends of the step.
EnergyAccount::Pair EnergyAccount::work_until(double t) const {
  const double x = (t - accepted_.t) / accepted_.dt;
  const Pair bend = (1 - x) * accepted_.first_power - x * accepted_.last_power;
  return before_step_ + x * x * (3 - 2 * x) * accepted_.work + accepted_.dt * x * (1 - x) * bend;
}

void EnergyAccount::truncate(double t) { total_ = work_until(t); }

void EnergyAccount::add_jump(const State& before, const State& after) {
  total_[1] += kinetic(after) + elastic(after) - kinetic(before) - elastic(before);
}

Energy EnergyAccount::at(const State& state, bool at_end) const {
  const Pair work = at_end ? total_ : work_until(state.t);
  Energy energy{kinetic(state), work[0] + elastic(state) - first_elastic_, work[1], 0};
  energy.balance = energy.kinetic - first_kinetic_ + energy.internal_work - energy.external_work;
  return energy;
}

void EnergyAccount::archive(const Archive& archive) { archive.vector("work", total_); }

}  // namespace suci
