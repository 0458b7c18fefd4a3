#pragma once

#include "suci/internal/stopwatch.hpp"

namespace suci::cli {

/// A bar with the time remaining, on standard error. It shows only at a terminal, after a second.
class Progress {
 public:
  Progress(double t_start, double t_end, bool wanted);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { clear(); }

  void update(double t, double seconds);
  void clear();

 private:
  double t_start_;
  double t_end_;
  bool enabled_;
  bool shown_ = false;
  double next_update_ = 1;
};

}  // namespace suci::cli
