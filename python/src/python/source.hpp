#pragma once

#include <set>

#include "python/arrays.hpp"
#include "suci/internal/laws.hpp"

namespace suci::python {

/// What the core must know of a model whose functions are Python's.
class PythonSource final : public ModelSource {
 public:
  PythonSource(Traits traits, Index dofs) : traits_(std::move(traits)), dofs_(dofs) {}

  /// What audits compare.
  struct Checks {
    std::optional<Model> compiled;  ///< Of nothing but the forces of f.
    std::function<Vector(const State&)> f;
    /// Each takes t, u and v, and tells whether another recording agrees with its function.
    std::vector<std::pair<std::string, Callback>> others;
  };

  Traits traits() const override { return traits_; }
  void begin_run() override { checks = first_checks; }
  bool revise(Model& model, Vector& /*history*/) override { return reviser && reviser(model); }
  std::optional<Diagnostic> audit(const State& state, const Vector& history) override;
  bool is_recorded(std::size_t load) const override { return recorded_loads.count(load) > 0; }

  Checks first_checks;
  Checks checks;
  std::function<bool(Model&)> reviser;
  std::int64_t calls_of_f = 0;
  std::set<std::size_t> recorded_loads;

 private:
  bool forces_agree(const State& state) const;

  Traits traits_;
  Index dofs_;
};

}  // namespace suci::python
