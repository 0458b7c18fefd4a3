#include "lua/model/law_check.hpp"

#include "suci/internal/sparse.hpp"

namespace suci::lua {
namespace {

using compiler::Range;

Point point_of(const Vector& u, const Vector& v, const Vector& states, double t) {
  return {{v.data(), v.size()}, {u.data(), u.size()}, {states.data(), states.size()}, t};
}

double slack_for(double value) { return 1e-9 * std::abs(value) + 1e-290; }

}  // namespace

// Ranges give its due to the rounding of a law that subtracts large numbers, or is on a switch.
std::vector<Range> LawCheck::ranges_at(const Point& own) const {
  std::vector<Range> inputs;
  const auto add = [&](double x, double least) {
    const double width = 1e-12 * std::abs(x) + least;
    inputs.push_back({x - width, x + width});
  };
  for (Index k = 0; k < own.u.size(); ++k) {
    add(own.u[k], 0);
    add(own.v[k], 2 * compiler::slowest_rate);
  }
  for (const double state : own.history) inputs.push_back({state, state});
  add(own.t, 0);
  std::vector<Range> all, ranges;
  find_ranges(law_, inputs, 1e-14, all);
  for (const int node : law_.outputs()) ranges.push_back(all[node]);
  return ranges;
}

bool LawCheck::agrees(const Point& own, const std::vector<double>& outputs) const {
  Vector expected;
  try {
    expected = function_(own);
  } catch (const InputError&) {
    return true;
  }
  std::vector<Range> ranges;
  for (Index k = 0; k < expected.size(); ++k) {
    if (std::abs(outputs[k] - expected[k]) <= slack_for(expected[k])) continue;
    if (ranges.empty()) ranges = ranges_at(own);
    const double slack = ranges[k].high - ranges[k].low + slack_for(expected[k]);
    if (std::isfinite(slack) && !(std::abs(outputs[k] - expected[k]) <= slack)) return false;
  }
  return true;
}

bool LawCheck::agrees_for_likely_states(const std::vector<double>& initial_states) const {
  std::vector<double> values;
  const std::vector<bool> assigned = law_.graph.reachable(law_.next_states);
  for (std::size_t node = 0; node < assigned.size(); ++node) {
    const auto& [op, operands] = law_.graph.nodes()[node];
    if (assigned[node] && op == compiler::Op::parameter)
      values.push_back(law_.parameters[operands[0]]);
  }
  values.insert(values.end(), initial_states.begin(), initial_states.end());
  for (int whole = -2; whole <= 12; ++whole) values.push_back(whole);
  const Vector shape = irregular_weights(law_.dofs);
  for (std::size_t k = 0; k < initial_states.size(); ++k) {
    Vector states =
        ConstVectorView(initial_states.data(), static_cast<Index>(initial_states.size()));
    for (const double value : values) {
      states[static_cast<Index>(k)] = value;
      for (const double size : {1e-4, -1e-2, 0.3, -3.0, 100.0}) {
        const Vector u = size * shape;
        const Vector v = 0.7 * u;
        std::vector<double> recorded;
        for (const Range& range : ranges_at(point_of(u, v, states, 0.37)))
          recorded.push_back(range.low);
        if (!agrees(point_of(u, v, states, 0.37), recorded)) return false;
      }
    }
  }
  return true;
}

LawCheck::Function element_function(const Interpreter& interpreter, Element element, int function,
                                    int parameters) {
  int local = 0;
  for (int& dof : element.dofs) dof = dof < 0 ? -1 : local++;
  const auto plain = std::make_shared<PlainElements>(interpreter);
  plain->add(element, function, parameters);
  return [plain](const Point& own) {
    Vector results = Vector::Zero(own.u.size() + own.history.size());
    plain->add_force(own, {results.data(), own.u.size()});
    plain->next_history(own, {results.data() + own.u.size(), own.history.size()});
    return results;
  };
}

bool SampleElement::agrees(const State& state, const Vector& history) const {
  const Vector u = state.u(dofs);
  const Vector v = state.v(dofs);
  const Vector own = history(Eigen::seqN(first_state + element, states, elements));
  return check->agrees(point_of(u, v, own, state.t),
                       batch->outputs_of(element, state, history.data() + first_state));
}

}  // namespace suci::lua
