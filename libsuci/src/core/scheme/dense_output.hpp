#pragma once

#include "core/scheme/kernels.hpp"

namespace suci {

inline void interpolate(const State& start, const State& end, double t, State& result) {
  for (Vector* values : {&result.u, &result.v, &result.a}) values->resize(start.u.size());
  const double dt = end.t - start.t;
  result.t = t;
  interpolate_quintic(start.u.size(), values_of(start), values_of(end), dt, (t - start.t) / dt,
                      motion_of(result));
}

}  // namespace suci
