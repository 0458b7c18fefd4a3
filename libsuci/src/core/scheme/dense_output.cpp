#include "core/scheme/dense_output.hpp"

#include <utility>

namespace suci {

void DenseOutput::span(const State& start, const State& end) {
  start_ = &start;
  end_ = &end;
  checked_ = false;
  // Reserved now, so that no later step allocates. A large model would rather keep the memory.
  if (dofs_ > 10'000) return;
  for (Vector* spare : {&filtered_start_.u, &filtered_start_.v, &filtered_start_.a,
                        &filtered_end_.u, &filtered_end_.v, &filtered_end_.a, &once_, &twice_})
    spare->resize(start.u.size());
}

void DenseOutput::at(double t, State& result) const {
  for (Vector* values : {&result.u, &result.v, &result.a}) values->resize(start_->u.size());
  const double dt = to() - from();
  result.t = t;
  if (is_at_rest_) {
    for (const auto member : {&State::u, &State::v, &State::a})
      result.*member = start_->*member + (t - from()) / dt * (end_->*member - start_->*member);
    return;
  }
  interpolate_quintic(result.u.size(), values_of(*start_), values_of(*end_), dt, (t - from()) / dt,
                      motion_of(result));
}

// In a resolved motion, the quartic term is small beside the way travelled.
bool DenseOutput::is_rough() const {
  const double dt = to() - from();
  const auto change = (end_->u - start_->u).array();
  const auto quartic =
      dt * (8 * start_->v + 7 * end_->v + dt * (1.5 * start_->a - end_->a)).array() - 15 * change;
  const auto way = change.abs() + dt * (start_->v.array().abs() + end_->v.array().abs());
  return quartic.head(dofs_).abs().maxCoeff() >
         0.5 * way.head(dofs_).maxCoeff() + 1e-13 * end_->u.head(dofs_).lpNorm<Eigen::Infinity>();
}

// 2 P - P^2 differs from 1 only at fourth order in omega dt.
void DenseOutput::keep_slow_modes(ModeFilter& modes, Vector& values) {
  once_ = values;
  modes.filter(once_);
  twice_ = once_;
  modes.filter(twice_);
  values = 2 * once_ - twice_;
}

bool DenseOutput::filter_stiff_modes(ModeFilter& modes) {
  if (std::exchange(checked_, true) || is_at_rest_ || !is_rough()) return false;
  filtered_start_ = *start_;
  filtered_end_ = *end_;
  const auto mean_velocity = (end_->u - start_->u) / (to() - from());
  for (State* state : {&filtered_start_, &filtered_end_}) {
    state->v -= mean_velocity;
    keep_slow_modes(modes, state->v);
    state->v += mean_velocity;
    keep_slow_modes(modes, state->a);
  }
  start_ = &filtered_start_;
  end_ = &filtered_end_;
  return true;
}

}  // namespace suci
