#pragma once

#include <set>

#include "python/arrays.hpp"
#include "suci/internal/laws.hpp"

namespace suci::python {

/// What the core must know of a model whose functions are Python's.
class PythonSource final : public ModelSource {
 public:
  PythonSource(Traits traits, Index dofs) : traits_(std::move(traits)), dofs_(dofs) {}

  /// From now on, audits compare `compiled`, a model of nothing but those forces, with f(t, u, v).
  void compare_forces(Model compiled, std::function<Vector(const State&)> f);
  /// `check` takes t, u and v, and tells whether another recording agrees with its function.
  void add_check(std::string name, py::handle check) {
    checks_.emplace_back(std::move(name), check);
  }
  /// The warning that one does not, or nothing.
  const std::optional<Diagnostic>& lapse() const { return warning_; }

  Traits traits() const override { return traits_; }
  void audit(const State& state, const Vector& history) override;
  bool is_recorded(std::size_t load) const override { return recorded_loads.count(load) > 0; }
  void add_warnings(std::vector<Diagnostic>& warnings) const override;

  std::int64_t calls_of_f = 0;
  std::set<std::size_t> recorded_loads;

 private:
  bool forces_agree(const State& state);

  Traits traits_;
  Index dofs_;
  std::optional<Model> compiled_;
  std::function<Vector(const State&)> f_;
  std::vector<std::pair<std::string, Callback>> checks_;
  std::optional<Diagnostic> warning_;
};

}  // namespace suci::python
