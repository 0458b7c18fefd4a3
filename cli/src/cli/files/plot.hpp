#pragma once

#include <array>
#include <string>
#include <vector>

namespace suci::cli {

struct Curve {
  enum class Style { line, marked, dashed_marked, dots, bold, faint };
  std::string name;
  std::vector<std::array<double, 2>> points;
  Style style = Style::line;
};

struct Panel {
  std::string x_label;
  std::string y_label;
  std::vector<Curve> curves;
  bool log_x = false;
  bool log_y = false;
  std::string title{};  ///< Panels with titles form a grid, and have no key.
};

/// Throws InputError unless the name ends in .svg, .png or .pdf.
void check_plot_name(const std::string& path);

/// Draws the panels one above the other, with gnuplot. Without it, writes their data to PATH.csv
/// and says what to install.
void draw(const std::string& path, const std::string& title, const std::vector<Panel>& panels);

bool is_animation_name(const std::string& path);

}  // namespace suci::cli
