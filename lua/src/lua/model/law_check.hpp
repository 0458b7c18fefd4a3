#pragma once

#include "lua/model/plain_forces.hpp"

namespace suci::lua {

/// One element's recorded law beside its Lua function, to see that they agree.
class LawCheck {
 public:
  /// `function` and `parameters` are places on the stack.
  LawCheck(const Interpreter& interpreter, Law law, Element element, int function, int parameters);

  /// At the element's own u, v and states. A Lua error counts as agreement: it shows nothing.
  bool agrees(const Vector& u, const Vector& v, const Vector& states, double t);
  /// A table that is indexed by a state finds nothing for a symbol, and no hook can see that. So
  /// this tries every number that a state is likely to hold.
  bool agrees_for_likely_states();

 private:
  Law law_;
  std::vector<double> initial_states_;
  PlainElements plain_;
};

}  // namespace suci::lua
