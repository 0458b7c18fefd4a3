#pragma once

#include <memory>
#include <vector>

#include "suci/compiler/graph.hpp"

namespace suci::compiler {

/// A function that is a polynomial between its knots. A recorded law refers to it
/// by its address, as a parameter, so laws on different curves share a batch.
class Curve {
 public:
  /// What a segment's row holds. The polynomial is in the distance from `origin`.
  enum Field { low, high, origin, constant, linear, quadratic, cubic, fields };

  /// Straight lines, or the natural cubic spline, constant beyond the ends. Throws InputError
  /// unless the xs rise.
  Curve(std::vector<double> xs, const std::vector<double>& ys, bool smooth);
  /// Any cubics, one more than the rising knots. Each is an origin and four coefficients.
  Curve(std::vector<double> knots, const std::vector<double>& pieces);

  double operator()(double x) const;
  /// The same as nodes, given that of the parameter which holds `address`.
  int record(Graph& graph, int x, int address_node) const;

  double address() const;
  static const Curve& at(double address);
  /// Op::segment: where the row of the segment that holds x starts.
  double segment(double x) const;
  /// Op::entry: the number at a row's start plus a field.
  double entry(double place) const;

 private:
  std::vector<double> xs_;
  std::vector<double> rows_;
  Field highest_;
};

/// Keeps curves alive.
using Curves = std::vector<std::shared_ptr<const Curve>>;

}  // namespace suci::compiler
