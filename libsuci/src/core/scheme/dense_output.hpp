#pragma once

#include "core/scheme/kernels.hpp"

namespace suci {

/// Shrinks the modes that the last step did not resolve, and leaves the others.
class ModeFilter {
 public:
  virtual void filter(Vector& values) = 0;

 protected:
  ~ModeFilter() = default;
};

/// The motion within a step: the quintic through u, v and a at its ends.
class DenseOutput {
 public:
  /// Only the first `dofs` entries tell whether a step is rough.
  /// Between states at rest, it is a straight line.
  explicit DenseOutput(Index dofs, bool is_at_rest = false)
      : dofs_(dofs), is_at_rest_(is_at_rest) {}

  /// Both states must outlive their use here.
  void span(const State& start, const State& end);
  /// The v and a of a mode that rings faster than the step would make the quintic overshoot many
  /// times. Where that shows, this takes such modes along a straight line. True if it just did.
  bool filter_stiff_modes(ModeFilter& modes);
  void at(double t, State& result) const;

  double from() const { return start_->t; }
  double to() const { return end_->t; }

 private:
  bool is_rough() const;
  void keep_slow_modes(ModeFilter& modes, Vector& values);

  Index dofs_;
  bool is_at_rest_;
  const State* start_ = nullptr;
  const State* end_ = nullptr;
  bool checked_ = false;
  State filtered_start_;
  State filtered_end_;
  Vector once_;
  Vector twice_;
};

}  // namespace suci
