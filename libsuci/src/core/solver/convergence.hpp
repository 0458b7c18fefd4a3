#pragma once

#include <algorithm>

namespace suci {

/// Bounds on the size of a correction, in the solver's own norm.
struct Bounds {
  double allowed;       ///< The error that may be left.
  double rounding = 0;  ///< A smaller correction cannot change the state.
  double noise = 0;  ///< Up to this size, corrections that have stalled are the forces' own noise.
};

/// An iteration that contracts by less has stalled.
constexpr double stalled_rate = 0.5;
/// For a rate that is not known, or proves nothing. The correction itself must then be allowed.
constexpr double unproven_rate = stalled_rate;

/// The test of every Newton iteration. `rate` is the ratio of the last two corrections. Those still
/// to come then sum to rate / (1 - rate) times the last (Hairer and Wanner II, section IV.8).
inline bool has_converged(double size, double rate, const Bounds& bounds) {
  if (size <= bounds.rounding) return true;
  if (rate < 1 && rate / (1 - rate) * size <= bounds.allowed) return true;
  return rate > stalled_rate && size <= bounds.noise;
}

/// For an iteration whose fast rate may not last: it counts only if it is slow. `last` is infinite
/// at first.
inline double cautious_rate(double size, double last) {
  return std::max(size / last, unproven_rate);
}

}  // namespace suci
