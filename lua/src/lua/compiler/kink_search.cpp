#include "lua/compiler/kink_search.hpp"

#include <algorithm>
#include <cmath>

#include "lua/compiler/held_law.hpp"

namespace suci::lua {
namespace {

constexpr std::size_t most_kinks = 1'000'000;
// A comparison of two nearly equal sides is never ruled out. Past this many spans of doubt, the
// search looks only at the ends of short ones.
constexpr int most_idle_spans = 20'000;

struct Range {
  double low;
  double high;

  bool holds(double x) const { return low <= x && x <= high; }
  bool is_point() const { return !(low < high); }
};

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

// The whole number of times that y goes into x, as fmod sees it.
Range turns(Range x, Range y) {
  return corners(x, y, [](double a, double b) { return std::round((a - std::fmod(a, b)) / b); });
}

Range apply(Op op, Range x, Range y, Range z, bool same_operands) {
  switch (op) {
    case Op::negate: return {-x.high, -x.low};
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
    case Op::power:
      return x.low < 0 && x.high > 0
                 ? everything
                 : corners(x, y, [](double a, double b) { return std::pow(a, b); });
    case Op::atan2:
      if (x.holds(0) && !x.is_point() && y.low <= 0) return {-M_PI, M_PI};
      return corners(x, y, [](double a, double b) { return std::atan2(a, b); });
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

class KinkSearch {
 public:
  KinkSearch(Law law, double t_end, bool with_landmarks)
      : law_(std::move(law)),
        t_end_(t_end),
        switches_(find_switches(law_.graph, law_.forces, with_landmarks)),
        ranges_(law_.graph.nodes().size()) {}

  std::vector<double> run() {
    search(0, t_end_);
    return std::move(kinks_);
  }

 private:
  // The outcome of each comparison and remainder that the function passes through in a span.
  std::vector<Range> outcomes(Range span) {
    const std::vector<Node>& nodes = law_.graph.nodes();
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const auto& [op, at] = nodes[k];
      if (operand_count(op) > 0) {
        ranges_[k] = apply(op, ranges_[at[0]], ranges_[at[1]], ranges_[at[2]], at[0] == at[1]);
      } else {
        ranges_[k] =
            op == Op::input ? span : hull({op == Op::parameter ? law_.parameters[at[0]] : at[0]});
      }
    }
    std::vector<Range> found;
    reached_.assign(nodes.size(), false);
    reached_[switches_.outputs[0]] = true;
    for (auto k = nodes.size(); k-- > 0;) {
      if (!reached_[k]) continue;
      const auto& [op, at] = nodes[k];
      if (op == Op::less || op == Op::less_equal) found.push_back(ranges_[k]);
      if (op == Op::fmod) found.push_back(turns(ranges_[at[0]], ranges_[at[1]]));
      for (int i = 0; i < operand_count(op); ++i) {
        if (op != Op::select || i == 0 || ranges_[at[0]].holds(i == 1 ? 1 : 0))
          reached_[at[i]] = true;
      }
    }
    for (const auto& [comparison, marked] : switches_.landmarks) {
      if (reached_[marked]) found.push_back(ranges_[comparison]);
    }
    return found;
  }

  bool ends_differ(double from, double to) {
    const std::vector<Range> first = outcomes({from, from});
    const std::vector<Range> second = outcomes({to, to});
    return !std::equal(first.begin(), first.end(), second.begin(), second.end(),
                       [](Range a, Range b) { return !(a.low < b.low || a.low > b.low); });
  }

  void search(double from, double to) {
    const std::vector<Range> found = outcomes({from, to});
    if (kinks_.size() >= most_kinks ||
        std::all_of(found.begin(), found.end(), [](Range x) { return x.is_point(); }))
      return;
    const double middle = from + (to - from) / 2;
    const bool narrowest = middle <= from || middle >= to || to < 1e-20 * t_end_;
    const double shortest = t_end_ * (idle_spans_ < most_idle_spans ? 0x1p-36 : 0x1p-14);
    if (to - from < shortest && !ends_differ(from, to)) {
      ++idle_spans_;
    } else if (!narrowest) {
      search(from, middle);
      search(middle, to);
    } else if (kinks_.empty() || to - kinks_.back() > 1e-14 * to) {
      kinks_.push_back(from == 0 ? 0 : to);
    }
  }

  Law law_;
  double t_end_;
  Switches switches_;
  std::vector<Range> ranges_;
  std::vector<bool> reached_;
  std::vector<double> kinks_;
  int idle_spans_ = 0;
};

}  // namespace

std::vector<double> find_kinks(Law law, double t_end, bool with_landmarks) {
  if (!(t_end > 0 && std::isfinite(t_end))) return {};
  return KinkSearch(std::move(law), t_end, with_landmarks).run();
}

}  // namespace suci::lua
