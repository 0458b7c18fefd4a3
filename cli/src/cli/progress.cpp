#include "cli/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>

namespace suci::cli {

Progress::Progress(double t_start, double t_end, bool wanted)
    : t_start_(t_start), t_end_(t_end), enabled_(wanted && isatty(STDERR_FILENO) != 0) {}

void Progress::update(double t, double seconds) {
  if (!enabled_ || seconds < next_update_ || t <= t_start_) return;
  next_update_ = seconds + 0.2;
  constexpr int width = 30;
  const double left = std::min(seconds * (t_end_ - t) / (t - t_start_), 3.6e8);
  const long whole = std::lround(left);
  fmt::print(stderr, "\r[{:<{}}] {:3.0f}%  t = {:<10.5g} {}:{:02}:{:02} remaining\033[K",
             std::string(static_cast<std::size_t>(width * t / t_end_), '#'), width,
             100 * t / t_end_, t, whole / 3600, whole / 60 % 60, whole % 60);
  shown_ = true;
}

void Progress::clear() {
  if (shown_) std::fputs("\r\033[K", stderr);
  shown_ = false;
}

}  // namespace suci::cli
