#include "suci/compiler/ranges.hpp"

#include <algorithm>
#include <cmath>

namespace suci::compiler {
namespace {

constexpr Range everything{-HUGE_VAL, HUGE_VAL};

Range hull(std::initializer_list<double> values) {
  const auto is_nan = [](double value) { return std::isnan(value); };
  if (std::all_of(values.begin(), values.end(), is_nan)) return {NAN, NAN};
  if (std::any_of(values.begin(), values.end(), is_nan)) return everything;
  return {std::min(values), std::max(values)};
}

template <typename Function>
Range corners(Range x, Range y, const Function& f) {
  return hull({f(x.low, y.low), f(x.low, y.high), f(x.high, y.low), f(x.high, y.high)});
}

Range ends(Range x, double (*f)(double)) { return hull({f(x.low), f(x.high)}); }

Range with_least_at_zero(Range x, Range values, double least) {
  return x.holds(0) ? Range{least, values.high} : values;
}

bool passes(Range x, double phase, double period) {
  return !x.is_point() &&
         std::floor((x.low - phase) / period) != std::floor((x.high - phase) / period);
}

Range wave(Range x, double (*f)(double), double crest) {
  const Range values = ends(x, f);
  return {passes(x, crest + M_PI, 2 * M_PI) ? -1 : values.low,
          passes(x, crest, 2 * M_PI) ? 1 : values.high};
}

Range quotient(Range x, Range y) {
  return y.holds(0) && !y.is_point() ? everything : corners(x, y, std::divides<>());
}

Range apply(Op op, Range x, Range y, Range z, bool same_operands) {
  switch (op) {
    case Op::negate: return {-x.high, -x.low};
    case Op::absolute: return with_least_at_zero(x, ends(x, std::fabs), 0);
    case Op::sqrt: return ends(x, std::sqrt);
    case Op::exp: return ends(x, std::exp);
    case Op::log: return ends(x, std::log);
    case Op::sin: return wave(x, std::sin, M_PI / 2);
    case Op::cos: return wave(x, std::cos, 0);
    case Op::tan: return passes(x, M_PI / 2, M_PI) ? everything : ends(x, std::tan);
    case Op::asin: return ends(x, std::asin);
    case Op::acos: return ends(x, std::acos);
    case Op::sinh: return ends(x, std::sinh);
    case Op::cosh: return with_least_at_zero(x, ends(x, std::cosh), 1);
    case Op::tanh: return ends(x, std::tanh);
    case Op::add: return hull({x.low + y.low, x.high + y.high});
    case Op::subtract: return hull({x.low - y.high, x.high - y.low});
    case Op::multiply:
      return same_operands ? with_least_at_zero(x, hull({x.low * x.low, x.high * x.high}), 0)
                           : corners(x, y, std::multiplies<>());
    case Op::divide: return quotient(x, y);
    case Op::finite: return x;
    case Op::tempered_power:
    case Op::power:
      return x.low < 0 && x.high > 0
                 ? everything
                 : corners(x, y, [](double a, double b) { return std::pow(a, b); });
    case Op::atan2:
      if (x.holds(0) && !x.is_point() && y.low <= 0) return {-M_PI, M_PI};
      return corners(x, y, [](double a, double b) { return std::atan2(a, b); });
    case Op::segment: return {Curve::at(y.low).segment(x.low), Curve::at(y.low).segment(x.high)};
    case Op::entry: return x.is_point() ? hull({Curve::at(y.low).entry(x.low)}) : everything;
    case Op::fmod: {
      const double size = std::max(-y.low, y.high);
      if (!turns(x, y).is_point()) return {x.low < 0 ? -size : 0, size};
      return corners(x, y, [](double a, double b) { return std::fmod(a, b); });
    }
    case Op::less: return {x.high < y.low ? 1.0 : 0.0, x.low < y.high ? 1.0 : 0.0};
    case Op::less_equal: return {x.high <= y.low ? 1.0 : 0.0, x.low <= y.high ? 1.0 : 0.0};
    default:
      if (x.is_point()) return x.low != 0 ? y : z;
      return hull({y.low, y.high, z.low, z.high});
  }
}

}  // namespace

Range turns(Range x, Range y) {
  return corners(x, y, [](double a, double b) { return std::round((a - std::fmod(a, b)) / b); });
}

void find_ranges(const Law& law, const std::vector<Range>& inputs, double rounding,
                 std::vector<Range>& ranges) {
  const std::vector<Node>& nodes = law.graph.nodes();
  ranges.resize(nodes.size());
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const auto& [op, at] = nodes[k];
    Range& range = ranges[k];
    // A signal is recorded as a law of one DOF, so its graph holds a velocity that nothing reads.
    if (op == Op::input)
      range = at[0] < static_cast<int>(inputs.size()) ? inputs[at[0]] : everything;
    if (op == Op::integer) range = hull({static_cast<double>(at[0])});
    if (op == Op::parameter) range = hull({law.parameters[at[0]]});
    if (op == Op::not_a_number) range = {NAN, NAN};
    if (operand_count(op) == 0) continue;
    range = apply(op, ranges[at[0]], ranges[at[1]], ranges[at[2]], at[0] == at[1]);
    const bool is_place = op == Op::segment || (op == Op::add && nodes[at[0]].op == Op::segment);
    if (op >= Op::less || op <= Op::absolute || op == Op::entry || is_place) continue;
    range = {range.low * (1 - std::copysign(rounding, range.low)),
             range.high * (1 + std::copysign(rounding, range.high))};
  }
}

}  // namespace suci::compiler
