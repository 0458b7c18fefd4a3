#pragma once

#include <functional>

#include "suci/types.hpp"

namespace suci {

/// Shifts of the time over which a callback has no kink, so that it can be differenced there.
struct SmoothWindow {
  enum class Kind { still, centred, one_sided };
  Kind kind = Kind::still;
  double reach = 0;  ///< The longest shift, with its sign if it is to one side.

  using Curve = std::function<Vector(double shift)>;
  /// Right on a kink, it lies to the side of `longest`. `rounding` is asked for that of f's rows.
  static SmoothWindow find(const Curve& f, double longest, const std::function<Vector()>& rounding);
  /// The first or second derivative by the time alone, of f or another curve with its kinks.
  Vector derivative(const Curve& f, int order, double longest = HUGE_VAL) const;
  /// That of f(a shift along the motion, a shift of the time), where the second runs at `pace`.
  Vector derivative_along_motion(const std::function<Vector(double, double)>& f, int order,
                                 double pace, double longest) const;
};

}  // namespace suci
