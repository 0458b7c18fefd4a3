#pragma once

#include "python/arrays.hpp"
#include "suci/internal/laws.hpp"

namespace suci::python {

/// What the core must know of a model whose functions are Python's.
class PythonSource final : public ModelSource {
 public:
  explicit PythonSource(Traits traits) : traits_(std::move(traits)) {}

  /// From now on, audits compare `compiled`, a model of nothing but those forces, with f(t, u, v).
  void compare_forces(Model compiled, std::function<Vector(const State&)> f);
  /// `check` takes t and u, and tells whether a compiled constraint agrees with its function.
  void add_check(py::handle check) { checks_.emplace_back(check); }

  Traits traits() const override { return traits_; }
  void audit(const State& state, const Vector& history, const double* sides) override;
  void add_warnings(std::vector<std::string>& warnings) const override;

  std::int64_t calls_of_f = 0;

 private:
  bool forces_agree(const State& state);

  Traits traits_;
  std::optional<Model> compiled_;
  std::function<Vector(const State&)> f_;
  std::vector<Callback> checks_;
  std::string warning_;
};

}  // namespace suci::python
