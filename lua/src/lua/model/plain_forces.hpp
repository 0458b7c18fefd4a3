#pragma once

#include <vector>

#include "lua/bindings/stack.hpp"
#include "lua/recording/record.hpp"
#include "suci/model.hpp"

// Forces that call Lua every time.
namespace suci::lua {

struct Element {
  Signature signature;
  std::vector<int> dofs;  ///< -1 is the ground.
  std::vector<double> initial_states;
};

/// The springs and elements whose laws cannot be recorded. Their tangents are differenced.
class PlainElements final : public Force {
 public:
  explicit PlainElements(const Interpreter& interpreter);

  /// `law` and `parameters` are places on the stack.
  void add(const Element& element, int law, int parameters);

  void add_force(const Point& at, VectorView r) override { evaluate(at, r.data(), nullptr); }
  void next_history(const Point& at, VectorView next) override {
    evaluate(at, nullptr, next.data());
  }
  ForceTraits traits() const override;
  Vector initial_history() const override;

 private:
  void evaluate(const Point& at, double* r, double* next);
  int push_arguments(const Element& element, const Point& at, int parameters);
  void take_forces(const Element& element, int law, double* r);
  void take_states(const Element& element, int law, int states, double* next) const;

  Reference callables_;  // The law, then the parameters, of each element.
  std::vector<Element> elements_;
  std::vector<double> local_;
};

/// m:internal_force. `tangents` may be empty.
std::shared_ptr<Force> make_internal_force(Reference force, Reference tangents, ForceTraits traits);

}  // namespace suci::lua
