#include "python/source.hpp"

namespace suci::python {

// Terms may cancel, so their rounding is judged by their own size, and by that of the state's.
bool PythonSource::forces_agree(const State& state) const {
  const Index size = checks.compiled->dofs();
  const Vector expected = checks.f(state);
  const Vector none;
  Vector scale = checks.compiled->stiffness.cwiseAbs() * state.u.head(size).cwiseAbs() +
                 checks.compiled->damping.cwiseAbs() * state.v.head(size).cwiseAbs();
  const auto force_at = [&](double stretch) {
    const Vector u = stretch * state.u.head(size);
    const Vector v = stretch * state.v.head(size);
    Vector sum = checks.compiled->stiffness * u + checks.compiled->damping * v;
    for (const auto& force : checks.compiled->forces) {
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

std::optional<Diagnostic> PythonSource::audit(const State& state, const Vector& /*history*/) {
  if (!checks.compiled && checks.others.empty()) return {};
  const Locked locked;
  const auto lapse = [](const std::string& name) {
    return Diagnostic{
        Code::stale_law, message(name, " no longer gives what it did when it was compiled"),
        message("what changes outside an event's action needs a plain f, load or constraint")};
  };
  if (checks.compiled && !forces_agree(state)) return lapse("f");
  for (const auto& check : checks.others) {
    const bool agrees = passing_exceptions([&] {
      return check.second(state.t, to_array(state.u.data(), dofs_), to_array(state.v.data(), dofs_))
          .cast<bool>();
    });
    if (!agrees) return lapse(check.first);
  }
  return {};
}

}  // namespace suci::python
