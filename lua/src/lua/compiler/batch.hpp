#pragma once

#include <optional>
#include <vector>

#include "lua/compiler/element_arrays.hpp"
#include "lua/compiler/held_law.hpp"
#include "suci/internal/laws.hpp"

namespace suci::lua {

/// All the elements whose laws have one shape, evaluated block by block with no call into Lua.
class Batch final : public SwitchingForce, private ElementArrays {
 public:
  Batch(Law law, int threads);

  void add_element(const std::vector<int>& dofs, const std::vector<double>& parameters,
                   const std::vector<double>& initial_states);
  /// Call once, after the last element.
  void finish(bool with_landmarks);

  void add_force(const Point& at, VectorView r) override;
  bool add_tangents(const Point& at, Tangents& tangents) override;
  ForceTraits traits() const override;
  Vector initial_history() const override;
  void next_history(const Point& at, VectorView next) override;
  SwitchTraits switch_traits() const override { return switch_traits_; }
  void hold(const double* sides) override { sides_ = switch_traits_.kinds > 0 ? sides : nullptr; }
  void find_margins(const Point& at, const double* a, double dt, const Margins& result) override;

 private:
  struct TangentEntry {
    int row;
    int column;
  };
  // The law with its comparisons free, or held.
  struct Form {
    std::vector<double> signs;  // A spring's two forces are one array, scattered with both signs.
    std::vector<TangentEntry> tangent_entries;
    Kernel forces;
    Kernel tangents;
    Kernel history;
  };

  Form compile_form(const std::vector<int>& forces, const std::vector<int>& next_states);
  void compile_switches(bool with_landmarks);
  bool has_constant_tangents(const Form& form) const;
  Form& form() { return sides_ != nullptr ? held_ : free_; }
  template <typename Values>
  void scatter(int block, const Values& values_of, double* r);
  void add_force_on_threads(const Point& at, double* r);

  int threads_;
  ForceTraits traits_;
  std::vector<std::vector<double>> initial_states_;
  std::vector<bool> starts_pair_;
  Form free_;
  Form held_;
  Kernel margin_kernel_;
  SwitchTraits switch_traits_;
  std::vector<std::vector<double>> thread_results_;
};

}  // namespace suci::lua
