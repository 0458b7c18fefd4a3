#include "arkode/problem.hpp"

#include "suci/internal/continuation.hpp"

namespace suci::arkode {

Problem::Problem(SUCIForceFn function, N_Vector like) : force_function_(function) {
  require(function != nullptr, "the force function is NULL");
  require(like != nullptr, "u0 is NULL");
  require(like->ops->nvgetarraypointer != nullptr && like->ops->nvsetarraypointer != nullptr &&
              like->ops->nvl1normlocal != nullptr && like->ops->nvcloneempty != nullptr,
          "the vectors need a contiguous local array: use serial, OpenMP, MPI or MPI+X ones");
  load_ = own(N_VClone(like));
  scratch_ = make_vector();
  shifted_ = make_vector();
  for (OwnedVector& empty : views_) empty = own(N_VCloneEmpty(like));
  // SUNDIALS 6.4 has no call for the local length.
  N_VConst(1, load_.get());
  size_ = static_cast<std::size_t>(N_VL1NormLocal(load_.get()));
  N_VConst(0, load_.get());
}

double* Problem::checked(N_Vector vector, const char* name, int blocks) const {
  require(vector != nullptr, name, " is NULL");
  require(N_VGetVectorID(vector) == N_VGetVectorID(load_.get()), name,
          " is another kind of vector than u0");
  require(N_VGetLength(vector) == blocks * N_VGetLength(load_.get()), name, " has length ",
          N_VGetLength(vector), ", but ", blocks * N_VGetLength(load_.get()), " is needed");
  return N_VGetArrayPointer(vector);
}

N_Vector Problem::view(int slot, const double* values) const {
  N_VSetArrayPointer(const_cast<double*>(values), views_[slot].get());
  return views_[slot].get();
}

bool Problem::succeeded(int status, int failure_code, const char* callback) {
  if (status < 0) throw Failure(failure_code, text("the ", callback, " failed with ", status));
  return status == 0;
}

bool Problem::set_time(double t, double from, double to) {
  time_ = t;
  return load_function == nullptr || evaluate_load(t, from, to);
}

bool Problem::evaluate_load(double t, double from, double to) {
  const auto sample = [this](double at, const OwnedVector& into) {
    return succeeded(call_user(load_function, at, into.get(), user_data), ARK_RHSFUNC_FAIL,
                     "load function");
  };
  if (t <= stop_time + time_tolerance(t, to - from)) {
    // Just inside the ends, where the load may switch.
    const double margin = breakpoint_margin(t, to - from);
    return sample(std::min(std::max(t, from + margin), std::max(stop_time - margin, from)), load_);
  }
  const Continuation continuation(from, to, Continuation::highest_degree);
  const auto weights = continuation.weights(t);
  N_VConst(0, load_.get());
  for (int i = 0; i < continuation.samples(); ++i) {
    if (!sample(continuation.sample_time(i), scratch_)) return false;
    N_VLinearSum(1, load_.get(), weights[i], scratch_.get(), load_.get());
  }
  return true;
}

void Problem::add_velocity_forcing(double t, double sign, double* values) const {
  for (int k = 0; k < forcing.count; ++k) {
    const double weight = sign * std::pow((t - forcing.shift) / forcing.scale, k);
    const double* term = N_VGetArrayPointer(forcing.terms[k]);
    for (std::size_t i = 0; i < size_; ++i) values[i] += weight * term[i];
  }
}

N_Vector Problem::velocity(const double* w) {
  if (forcing.count == 0) return view(1, w);
  std::copy_n(w, size_, data(shifted_));
  add_velocity_forcing(time_, -1, data(shifted_));
  return shifted_.get();
}

bool Problem::force(const double* u, const double* w, N_Vector r) {
  ++force_evaluations;
  return succeeded(call_user(force_function_, time_, view(0, u), velocity(w), r, user_data),
                   ARK_RHSFUNC_FAIL, "force function");
}

bool Problem::mass_times(N_Vector x, N_Vector y) const {
  if (mass_function == nullptr) N_VScale(1, x, y);
  return mass_function == nullptr ||
         succeeded(call_user(mass_function, x, y, user_data), ARK_MASSMULT_FAIL, "mass function");
}

bool Problem::residual(const ConstMotion& motion, N_Vector r) {
  double* a = data(shifted_);
  std::copy_n(motion.a, size_, a);
  const double x = (time_ - forcing.shift) / forcing.scale;
  for (int k = 0; k < forcing.count; ++k) {
    const double weight = std::pow(x, k);
    const double slope = k == 0 ? 0 : k * std::pow(x, k - 1) / forcing.scale;
    const double* term = N_VGetArrayPointer(forcing.terms[k]);
    for (std::size_t i = 0; i < size_; ++i) a[i] -= slope * term[i] + weight * term[size_ + i];
  }
  if (!mass_times(shifted_.get(), scratch_.get()) || !force(motion.u, motion.v, r)) return false;
  N_VLinearSum(1, r, 1, scratch_.get(), r);
  if (load_function != nullptr) N_VLinearSum(1, r, -1, load_.get(), r);
  return true;
}

}  // namespace suci::arkode
