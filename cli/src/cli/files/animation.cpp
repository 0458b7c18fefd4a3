#include "cli/files/animation.hpp"

#include <fmt/format.h>

#include "cli/command_line.hpp"
#include "cli/files/gnuplot.hpp"
#include "cli/files/output_file.hpp"

namespace suci::cli {
namespace {

constexpr double intervals = 150;

// Lines, and then dots, as gnuplot's inline data.
std::string frame_data(const Picture& picture) {
  std::array<std::string, 2> data{"NaN NaN\n\n", "NaN NaN\n"};
  for (const auto& line : picture) {
    std::string& own = data[line.size() == 1 ? 1 : 0];
    for (const auto& [x, y] : line) own += fmt::format("{:.6g} {:.6g}\n", x, y);
    own += "\n";
  }
  return data[0] + "e\n" + data[1] + "e\n";
}

}  // namespace

void Animation::follow(const Integrator& integrator) {
  // A resumed run has only what it ran itself.
  if (frames_.empty()) frames_.push_back({integrator.state().t, drawing_(integrator.state())});
  State state;
  for (;;) {
    const double first = frames_[0].t;
    const double t = std::min(
        first + (t_end_ - first) * static_cast<double>(frames_.size()) / intervals, t_end_);
    if (t > integrator.state().t || t <= frames_.back().t) return;
    integrator.interpolate(t, state);
    frames_.push_back({t, drawing_(state)});
  }
}

void Animation::save(const std::string& path, const std::string& title) const {
  Eigen::Array2d low = Eigen::Array2d::Constant(HUGE_VAL);
  Eigen::Array2d high = -low;
  for (const Frame& frame : frames_) {
    for (const auto& line : frame.picture) {
      for (const auto& [x, y] : line) {
        low = low.min(Eigen::Array2d(x, y));
        high = high.max(Eigen::Array2d(x, y));
      }
    }
  }
  const double size = (high - low).maxCoeff();
  require(std::isfinite(size), path, ": the model's drawing has no finite point");
  const Eigen::Array2d half = ((high - low) / 2).max(0.25 * size) + (size > 0 ? 0.06 * size : 1);
  const Eigen::Array2d middle = (low + high) / 2;
  std::string script = fmt::format(
      "set encoding utf8\nset terminal gif animate delay 4 size 640,480 font 'sans,10' background "
      "'white'\n"
      "unset key\nset size ratio -1\nset xrange [{}:{}]\nset yrange [{}:{}]\n",
      middle[0] - half[0], middle[0] + half[0], middle[1] - half[1], middle[1] + half[1]);
  for (const Frame& frame : frames_) {
    script += fmt::format(
        "set title {}\nplot '-' with lines linewidth 3 linecolor rgb '#0072B2', "
        "'-' with points pointtype 7 pointsize 1.3 linecolor rgb '#D55E00'\n{}",
        quoted_label(fmt::format("{}, t = {:#.3g}", title, frame.t)), frame_data(frame.picture));
  }
  if (const auto picture = run_gnuplot(script)) return write_file(path, *picture);
  notice("gnuplot was not found, so " + path +
         " was not drawn. Install it (on Debian: apt install gnuplot-nox)");
}

}  // namespace suci::cli
