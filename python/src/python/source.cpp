#include "python/source.hpp"

namespace suci::python {

void PythonSource::compare_forces(Model compiled, std::function<Vector(const State&)> f) {
  compiled_ = std::move(compiled);
  f_ = std::move(f);
}

// Terms may cancel, so their rounding is judged by their own size, and by that of the state's.
bool PythonSource::forces_agree(const State& state) {
  const Index size = compiled_->dofs();
  const Vector expected = f_(state);
  const Vector none;
  Vector scale = compiled_->stiffness.cwiseAbs() * state.u.head(size).cwiseAbs() +
                 compiled_->damping.cwiseAbs() * state.v.head(size).cwiseAbs();
  const auto force_at = [&](double stretch) {
    const Vector u = stretch * state.u.head(size);
    const Vector v = stretch * state.v.head(size);
    Vector sum = compiled_->stiffness * u + compiled_->damping * v;
    for (const auto& force : compiled_->forces) {
      Vector own = Vector::Zero(size);
      force->add_force({{v.data(), size}, {u.data(), size}, {none.data(), 0}, state.t},
                       {own.data(), size});
      sum += own;
      scale += own.cwiseAbs();
    }
    return sum;
  };
  const Vector force = force_at(1);
  if (((force + expected).array().abs() <= 1e-9 * scale.maxCoeff()).all()) return true;
  const Vector rounding =
      (force_at(1 + 1e-12) - force).cwiseAbs() + (force_at(1 - 1e-12) - force).cwiseAbs();
  return ((force + expected).array().abs() <= rounding.array() + 1e-9 * scale.maxCoeff() + 1e-290)
      .all();
}

void PythonSource::audit(const State& state, const Vector& /*history*/) {
  if (warning_ || (!compiled_ && checks_.empty())) return;
  const Locked locked;
  const auto note_lapse = [&](const std::string& name) {
    warning_ = {
        Code::stale_law,
        message("at ", phrase::time(state.t), ", ", name,
                " no longer gives what it did when it was compiled, so the result is wrong; what ",
                "changes during a run needs a plain f, load or constraint")};
  };
  if (compiled_ && !forces_agree(state)) return note_lapse("f");
  for (const auto& check : checks_) {
    const bool agrees = passing_exceptions([&] {
      return check.second(state.t, to_array(state.u.data(), dofs_), to_array(state.v.data(), dofs_))
          .cast<bool>();
    });
    if (!agrees) return note_lapse(check.first);
  }
}

void PythonSource::add_warnings(std::vector<Diagnostic>& warnings) const {
  if (warning_) warnings.push_back(*warning_);
}

}  // namespace suci::python
