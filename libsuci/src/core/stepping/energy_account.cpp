#include "core/stepping/energy_account.hpp"

namespace suci {

EnergyAccount::EnergyAccount(const System& system, Context& context, const State& start)
    : system_(system),
      context_(context),
      symmetric_stiffness_(
          0.5 * (system.model().stiffness + SparseMatrix(system.model().stiffness.transpose()))),
      scratch_(system.size()),
      first_kinetic_(kinetic(start)),
      first_elastic_(elastic(start)),
      path_(system, context) {}

double EnergyAccount::kinetic(const State& state) const {
  return state.v.dot(system_.model().mass * state.v) / 2 +
         system_.inertia_energy({values_of(state), state.t, context_.inputs.piece_time()}).stored;
}

double EnergyAccount::elastic(const State& state) const {
  return state.u.dot(symmetric_stiffness_ * state.u) / 2;
}

// The power of measures and kinetic energies that depend on the time. Follows an `imbalance`.
double EnergyAccount::supplied_by_time(const ConstMotion& motion) {
  const MeasureSet& measures = system_.measures();
  scratch_.setZero();
  measures.measure(context_.instant({motion.u, scratch_.data(), scratch_.data()}),
                   context_.measured);
  return context_.measured.forces.dot(context_.measured.rates) +
         system_.inertia_energy(context_.instant(motion)).supplied;
}

void EnergyAccount::begin_step(double dt) {
  trial_ = {};
  trial_.dt = dt;
  has_stages_ = false;
}

void EnergyAccount::add_stage(const ConstMotion& motion, double weight) {
  const ConstVectorView v(motion.v, system_.size());
  Pair power;
  const ConstVectorView u(motion.u, system_.size());
  scratch_.noalias() = system_.model().stiffness * u;
  scratch_.noalias() -= symmetric_stiffness_ * u;
  system_.add_damping(motion.v, scratch_.data());
  power[0] = v.dot(scratch_);
  scratch_.setZero();
  context_.inputs.add_loads(1, scratch_.data());
  power[1] = v.dot(scratch_);
  if (!system_.model().imposed.empty() || system_.is_mechanism()) {
    system_.imbalance(context_, motion, scratch_);
    for (const Index dof : system_.prescribed()) power[1] += v[dof] * scratch_[dof];
  }
  if (system_.is_mechanism()) power[1] += supplied_by_time(motion);
  trial_.work += weight * trial_.dt * power;
  if (!has_stages_) trial_.first_power = power;
  trial_.last_power = power;
  has_stages_ = true;
}

void EnergyAccount::measure(DenseOutput& motion, ModeFilter& modes, const State& reached) {
  trial_.t = motion.from();
  trial_path_ = {motion.from(), reached.t - motion.from()};
  if (!system_.forces().empty()) {
    motion.filter_stiff_modes(modes);
    trial_path_.work[0] = path_.until(motion, reached.t, kinetic(reached) + std::abs(total_[0]));
    trial_path_.first_power[0] = path_.power(motion, motion.from());
    trial_path_.last_power[0] = path_.power(motion, reached.t);
  }
  measured_ =
      (reached.t == motion.to() ? trial_.work : trial_.work_until(reached.t)) + trial_path_.work;
}

void EnergyAccount::accept() {
  accepted_ = trial_;
  along_path_ = trial_path_;
  before_step_ = total_;
  total_ += measured_;
}

// The cubic through the work and the power at both ends of the step.
EnergyAccount::Pair EnergyAccount::Step::work_until(double time) const {
  const double x = (time - t) / dt;
  const Pair bend = (1 - x) * first_power - x * last_power;
  return x * x * (3 - 2 * x) * work + dt * x * (1 - x) * bend;
}

void EnergyAccount::add_jump(const State& before, const State& after) {
  total_[1] += kinetic(after) + elastic(after) - kinetic(before) - elastic(before);
}

Energy EnergyAccount::at(const State& state, bool at_end) const {
  const Pair work =
      at_end ? total_
             : Pair(before_step_ + accepted_.work_until(state.t) + along_path_.work_until(state.t));
  Energy energy{kinetic(state), work[0] + elastic(state) - first_elastic_, work[1], 0};
  energy.balance = energy.kinetic - first_kinetic_ + energy.internal_work - energy.external_work;
  return energy;
}

void EnergyAccount::archive(const Archive& archive) { archive.vector("work", total_); }

}  // namespace suci
