#include "lua/model/law_check.hpp"

#include "lua/compiler/ranges.hpp"
#include "suci/internal/sparse.hpp"

namespace suci::lua {

LawCheck::LawCheck(const Interpreter& interpreter, Law law, Element element, int function,
                   int parameters)
    : law_(std::move(law)), initial_states_(element.initial_states), plain_(interpreter) {
  int local = 0;
  for (int& dof : element.dofs) dof = dof < 0 ? -1 : local++;
  plain_.add(element, function, parameters);
}

bool LawCheck::agrees(const Vector& u, const Vector& v, const Vector& states, double t) {
  const Point at{{v.data(), v.size()}, {u.data(), u.size()}, {states.data(), states.size()}, t};
  Vector results = Vector::Zero(u.size() + states.size());
  try {
    plain_.add_force(at, {results.data(), u.size()});
    plain_.next_history(at, {results.data() + u.size(), states.size()});
  } catch (const InputError&) {
    return true;
  }
  std::vector<Range> inputs;
  for (Index k = 0; k < u.size(); ++k) inputs.insert(inputs.end(), {{u[k], u[k]}, {v[k], v[k]}});
  for (const double state : states) inputs.push_back({state, state});
  inputs.push_back({t, t});
  // Ranges give the rounding of a law that subtracts large numbers its due.
  std::vector<Range> ranges;
  find_ranges(law_, inputs, 1e-14, ranges);
  for (Index k = 0; k < results.size(); ++k) {
    const Range range = ranges[k < u.size() ? law_.forces[k] : law_.next_states[k - u.size()]];
    const double slack = 1e-9 * std::abs(results[k]) + 1e-290;
    if (results[k] < range.low - slack || results[k] > range.high + slack) return false;
  }
  return true;
}

bool LawCheck::agrees_for_likely_states() {
  std::vector<double> values = law_.parameters;
  for (int whole = -2; whole <= 12; ++whole) values.push_back(whole);
  const Vector initial =
      ConstVectorView(initial_states_.data(), static_cast<Index>(initial_states_.size()));
  const Vector shape = irregular_weights(law_.dofs);
  for (Index k = 0; k < initial.size(); ++k) {
    Vector states = initial;
    for (const double value : values) {
      states[k] = value;
      for (const double size : {1e-4, -1e-2, 0.3, -3.0, 100.0}) {
        if (!agrees(size * shape, 0.7 * size * shape, states, 0.37)) return false;
      }
    }
  }
  return true;
}

}  // namespace suci::lua
