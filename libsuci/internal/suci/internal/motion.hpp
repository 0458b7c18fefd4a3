#pragma once

#include "suci/state.hpp"

namespace suci {

/// Displacements, velocities and accelerations, as contiguous local arrays.
struct Motion {
  double* u;
  double* v;
  double* a;
};

struct ConstMotion {
  const double* u;
  const double* v;
  const double* a;
};

inline Motion motion_of(State& state) { return {state.u.data(), state.v.data(), state.a.data()}; }
inline ConstMotion values_of(const State& state) {
  return {state.u.data(), state.v.data(), state.a.data()};
}
inline ConstMotion values_of(const Motion& motion) { return {motion.u, motion.v, motion.a}; }

}  // namespace suci
