#include <algorithm>
#include <cmath>

#include "compiler/held_law.hpp"
#include "compiler/jumps.hpp"
#include "suci/compiler/ranges.hpp"
#include "suci/compiler/signals.hpp"

namespace suci::compiler {
namespace {

constexpr std::size_t most_kinks = 1'000'000;
// A comparison of two nearly equal sides is never ruled out. Past this many spans of doubt, the
// search looks only at the ends of short ones.
constexpr int most_idle_spans = 20'000;

class KinkSearch {
 public:
  KinkSearch(Law law, double t_end, bool with_landmarks)
      : law_(std::move(law)),
        t_end_(t_end),
        switches_(find_switches(law_.graph, law_.forces, with_landmarks)) {
    for (const auto& cut : find_cuts(law_.graph, switches_.outputs))
      switches_.landmarks.push_back(cut);
  }

  std::vector<double> run() {
    search(0, t_end_);
    return std::move(kinks_);
  }

 private:
  // The outcome of each comparison and remainder that the function passes through in a span.
  std::vector<Range> outcomes(Range span) {
    const std::vector<Node>& nodes = law_.graph.nodes();
    find_ranges(law_, {span}, 0, ranges_);
    std::vector<Range> found;
    reached_.assign(nodes.size(), false);
    reached_[switches_.outputs[0]] = true;
    for (auto k = nodes.size(); k-- > 0;) {
      if (!reached_[k]) continue;
      const auto& [op, at] = nodes[k];
      if (op == Op::less || op == Op::less_equal || op == Op::segment) found.push_back(ranges_[k]);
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

}  // namespace suci::compiler
