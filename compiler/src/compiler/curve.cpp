#include "suci/compiler/curve.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "suci/internal/text.hpp"

namespace suci::compiler {
namespace {

// Bounds the outer segments. It is finite, so that the distance to it is a number.
constexpr double far_away = 1e150;

// Of the natural spline, by Thomas' algorithm.
std::vector<double> second_derivatives(const std::vector<double>& x, const std::vector<double>& y) {
  const std::size_t count = x.size();
  std::vector<double> bends(count), coupling(count);
  for (std::size_t i = 1; i + 1 < count; ++i) {
    const double before = x[i] - x[i - 1];
    const double after = x[i + 1] - x[i];
    const double pivot = 2 * (before + after) - before * coupling[i - 1];
    const double turn = (y[i + 1] - y[i]) / after - (y[i] - y[i - 1]) / before;
    coupling[i] = after / pivot;
    bends[i] = (6 * turn - before * bends[i - 1]) / pivot;
  }
  for (std::size_t i = count - 1; i-- > 1;) bends[i] -= coupling[i] * bends[i + 1];
  return bends;
}

}  // namespace

Curve::Curve(std::vector<double> xs, const std::vector<double>& ys, bool smooth)
    : xs_(std::move(xs)), highest_(smooth ? cubic : linear) {
  require(xs_.size() == ys.size() && ys.size() >= 2,
          "a curve needs as many xs as ys, and at least ", "two, but has ", xs_.size(), " and ",
          ys.size());
  for (std::size_t i = 1; i < xs_.size(); ++i)
    require(xs_[i] > xs_[i - 1], "a curve's xs must rise, but ", xs_[i], " follows ", xs_[i - 1]);
  const std::vector<double> bends =
      smooth ? second_derivatives(xs_, ys) : std::vector<double>(ys.size());
  rows_ = {-far_away, xs_[0], xs_[0], ys[0], 0, 0, 0};
  for (std::size_t i = 0; i + 1 < ys.size(); ++i) {
    const double width = xs_[i + 1] - xs_[i];
    const double slope = (ys[i + 1] - ys[i]) / width - width * (2 * bends[i] + bends[i + 1]) / 6;
    rows_.insert(rows_.end(), {xs_[i], xs_[i + 1], xs_[i], ys[i], slope, bends[i] / 2,
                               (bends[i + 1] - bends[i]) / (6 * width)});
  }
  rows_.insert(rows_.end(), {xs_.back(), far_away, xs_.back(), ys.back(), 0, 0, 0});
}

Curve::Curve(std::vector<double> knots, const std::vector<double>& pieces)
    : xs_(std::move(knots)), highest_(constant) {
  auto given = pieces.begin();
  for (std::size_t i = 0; i <= xs_.size(); ++i) {
    rows_.insert(rows_.end(), {i > 0 ? xs_[i - 1] : -far_away, i < xs_.size() ? xs_[i] : far_away});
    for (int field = origin; field < fields; ++field, ++given) {
      rows_.push_back(*given);
      if (*given != 0 && field > highest_) highest_ = static_cast<Field>(field);
    }
  }
}

// An address has fewer than 53 bits, so a double holds it exactly.
double Curve::address() const {
  return static_cast<double>(reinterpret_cast<std::uintptr_t>(this));
}

const Curve& Curve::at(double address) {
  return *reinterpret_cast<const Curve*>(static_cast<std::uintptr_t>(address));
}

double Curve::segment(double x) const {
  return fields * static_cast<double>(std::upper_bound(xs_.begin(), xs_.end(), x) - xs_.begin());
}

double Curve::entry(double place) const {
  const bool is_inside = place >= 0 && place < static_cast<double>(rows_.size());
  return is_inside ? rows_[static_cast<std::size_t>(place)] : NAN;
}

double Curve::operator()(double x) const {
  const double* row = &rows_[static_cast<std::size_t>(segment(x))];
  double value = row[highest_];
  for (int field = highest_ - 1; field >= constant; --field)
    value = value * (x - row[origin]) + row[field];
  return value;
}

int Curve::record(Graph& graph, int x, int address_node) const {
  const int row = graph.make(Op::segment, x, address_node);
  const auto look_up = [&](int field) {
    return graph.make(Op::entry, graph.make(Op::add, row, graph.integer(field)), address_node);
  };
  const int distance = graph.make(Op::subtract, x, look_up(origin));
  int value = look_up(highest_);
  for (int field = highest_ - 1; field >= constant; --field) {
    const int product = graph.make(Op::multiply, value, distance);
    value = graph.make(Op::add, product, look_up(field));
  }
  return value;
}

}  // namespace suci::compiler
