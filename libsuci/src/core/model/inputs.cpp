#include "core/model/inputs.hpp"

#include <algorithm>

#include "core/model/system.hpp"

namespace suci {

Inputs::Inputs(const System& system) : system_(&system) {
  const Model& model = system.model();
  const auto in_pieces = [&](const Signal& signal) {
    return PiecewiseSignal(signal, model.breakpoints, system.t_end());
  };
  for (const ImposedMotion& motion : model.imposed)
    motions_.push_back({{in_pieces(motion.u), in_pieces(motion.v), in_pieces(motion.a)}});
  for (const Load& load : model.loads) {
    ActiveLoad active{in_pieces(load.signal), {}};
    if (4 * load.shape.nonZeros() > system.size()) active.full_shape = load.shape;
    active.on_massless_dofs =
        system.has_massless_dofs() &&
        SparseVector(system.massless().basis.transpose() * load.shape).norm() > 0;
    loads_.push_back(std::move(active));
  }
}

void Inputs::enter_step(double from, double to) {
  step_start_ = from;
  step_length_ = to - from;
  piece_time_ = (from + to) / 2;
  system_->forces().enter_step(from);
  for_each_signal([=](PiecewiseSignal& signal) { signal.enter_step(from, to); });
}

bool Inputs::find_jump(double from, double to) {
  const auto& source = system_->model().source;
  for (std::size_t i = 0; i < loads_.size(); ++i) {
    PiecewiseSignal& signal = loads_[i].signal;
    if (signal.signal().piecewise_linear || (source && source->is_recorded(i))) continue;
    if (signal.find_jump(from, to)) return true;
  }
  return false;
}

double Inputs::next_found_jump(double t) const {
  double next = HUGE_VAL;
  for (const ActiveLoad& load : loads_) {
    if (load.signal.found_jumps[1] > t) next = std::min(next, load.signal.found_jumps[1]);
  }
  return next;
}

void Inputs::archive(const Archive& archive) {
  for (std::size_t i = 0; i < loads_.size(); ++i) {
    PiecewiseSignal& signal = loads_[i].signal;
    if (!signal.signal().piecewise_linear) archive.vector(text("jumps", i), signal.found_jumps);
  }
}

void Inputs::fit_stages(const StageFit& fit) {
  for_each_signal([&](PiecewiseSignal& signal) { signal.fit_stages(fit); });
}

bool Inputs::step_starts_with_jump() {
  const auto starts_on = [this](const std::vector<double>& times) {
    const double slack = 2 * time_tolerance(step_start_, step_length_);
    const auto next = std::lower_bound(times.begin(), times.end(), step_start_ - slack);
    return step_start_ > 0 && next != times.end() && *next <= step_start_ + slack;
  };
  const Model& model = system_->model();
  if (model.mechanism && starts_on(model.mechanism->kinks)) return true;
  // Only its user knows the kinks of a callback.
  if (!system_->measures().is_compiled() && starts_on(model.breakpoints)) return true;
  for (ActiveLoad& load : loads_) {
    // Without mass, a kink in the load is a jump in the velocity.
    if (load.on_massless_dofs ? load.signal.starts_piece() : load.signal.jumps()) return true;
  }
  for (ActiveMotion& motion : motions_) {
    for (PiecewiseSignal& signal : motion.signals) {
      if (signal.jumps()) return true;
    }
  }
  return false;
}

std::optional<Index> Inputs::jolted_support() {
  for (std::size_t i = 0; i < motions_.size(); ++i) {
    if (motions_[i].signals[0].jumps() || motions_[i].signals[1].jumps())
      return system_->model().imposed[i].dof;
  }
  return {};
}

void Inputs::set_time(double t, int stage) {
  time_ = t;
  for (ActiveLoad& load : loads_) load.amplitude = load.signal.at_stage(stage, t);
  for (ActiveMotion& motion : motions_) {
    for (int k = 0; k < 3; ++k) motion.values[k] = motion.signals[k].at_stage(stage, t);
  }
}

void Inputs::set_time_before_start() {
  set_time(0);
  const Model& model = system_->model();
  if (std::count(model.breakpoints.begin(), model.breakpoints.end(), 0.0) == 0) {
    for (ActiveLoad& load : loads_) load.amplitude = load.signal.signal().value(0);
    for (ActiveMotion& motion : motions_) motion.values[0] = motion.signals[0].signal().value(0);
  }
  for (std::size_t i = 0; i < loads_.size(); ++i) {
    if (!model.loads[i].in_static_start) loads_[i].amplitude = 0;
  }
}

void Inputs::enter_instant(double t) {
  enter_step(t, t);
  set_time(t);
}

void Inputs::impose(const Motion& motion) const {
  for (const Index dof : system_->model().fixed) {
    motion.u[dof] = system_->model().u0[dof];
    motion.v[dof] = motion.a[dof] = 0;
  }
  for (std::size_t i = 0; i < motions_.size(); ++i) {
    const Index dof = system_->model().imposed[i].dof;
    motion.u[dof] = motions_[i].values[0];
    motion.v[dof] = motions_[i].values[1];
    motion.a[dof] = motions_[i].values[2];
  }
}

void Inputs::add_load(std::size_t load, double amplitude, double* f) const {
  if (loads_[load].adds_in_full(amplitude)) {
    VectorView(f, system_->size()) += amplitude * loads_[load].full_shape;
    return;
  }
  for (SparseVector::InnerIterator entry(system_->model().loads[load].shape); entry; ++entry) {
    f[entry.index()] += amplitude * entry.value();
  }
}

Inputs::FullLoad Inputs::first_full_load() const {
  if (loads_.empty() || !loads_[0].adds_in_full(loads_[0].amplitude)) return {};
  return {loads_[0].amplitude, loads_[0].full_shape.data()};
}

void Inputs::add_loads(double scale, double* f, std::size_t first) const {
  for (std::size_t i = first; i < loads_.size(); ++i) add_load(i, scale * loads_[i].amplitude, f);
  if (host_load) host_load(time_, scale, f);
}

Vector Inputs::load_derivative(int order) {
  Vector result = Vector::Zero(system_->size());
  for (std::size_t i = 0; i < loads_.size(); ++i) {
    add_load(i, loads_[i].signal.fitted(time_, order), result.data());
  }
  return result;
}

}  // namespace suci
