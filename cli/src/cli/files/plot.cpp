#include "cli/files/plot.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "cli/command_line.hpp"
#include "cli/files/gnuplot.hpp"
#include "cli/files/output_file.hpp"
#include "suci/internal/files.hpp"

namespace suci::cli {
namespace {

// Okabe and Ito's colours, which the colour-blind can tell apart, less the faint yellow.
constexpr std::array colours{"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                             "#E69F00", "#56B4E9", "#000000"};

std::string extension_of(const std::string& path) {
  return lower_case(std::filesystem::path(path).extension().string());
}

std::string terminal(const std::string& path, std::size_t rows) {
  const std::size_t height = rows == 1 ? 600 : 280 * rows + 40;
  const std::string extension = extension_of(path);
  if (extension == ".pdf")
    return fmt::format("pdfcairo size 10in,{}in font 'sans,13'", static_cast<double>(height) / 100);
  return fmt::format("{} size 1000,{} background 'white'",
                     extension == ".svg" ? "svg font 'sans,14'" : "pngcairo font 'sans,11'",
                     height);
}

bool is_drawable(const Panel& panel, const std::array<double, 2>& point) {
  return std::isfinite(point[0] + point[1]) && (!panel.log_x || point[0] > 0) &&
         (!panel.log_y || point[1] > 0);
}

std::string panel_script(const Panel& panel, bool with_key) {
  std::string script = "unset logscale\nset format xy '%g'\n";
  if (panel.log_x) script += "set logscale x\n";
  if (panel.log_y) script += "set logscale y\nset format y '10^{%T}'\n";
  script += fmt::format(
      "set title {}\nset xlabel {}\nset ylabel {}\n{}\n", quoted_label(panel.title),
      quoted_label(panel.x_label), quoted_label(panel.y_label),
      with_key ? "set key at screen 0.995, graph 1 right top Left reverse" : "unset key");
  std::string plots;
  std::string data;
  for (std::size_t k = 0; k < panel.curves.size(); ++k) {
    const Curve& curve = panel.curves[k];
    const std::size_t before = data.size();
    for (const auto& point : curve.points) {
      if (is_drawable(panel, point)) data += fmt::format("{} {}\n", point[0], point[1]);
    }
    if (data.size() == before) continue;
    data += "e\n";
    const std::size_t dash =
        curve.style == Curve::Style::dashed_marked ? 2 : 1 + k / colours.size();
    std::string style = fmt::format("linespoints pointtype {} dashtype {}", 4 + k % 10, dash);
    if (curve.style == Curve::Style::line) style = fmt::format("lines dashtype {}", dash);
    if (curve.style == Curve::Style::dots) style = "points pointtype 7 pointsize 0.15";
    std::string pen = fmt::format("1.6 linecolor rgb '{}'", colours[k % colours.size()]);
    if (curve.style == Curve::Style::bold) pen = "3.5 linecolor rgb '#000000'";
    if (curve.style == Curve::Style::faint) pen = "0.8 linecolor rgb '#a0a0a0'";
    if (curve.style >= Curve::Style::bold) style = "lines";
    plots += fmt::format("{} '-' with {} linewidth {} title {}", plots.empty() ? "plot" : ",",
                         style, pen, quoted_label(curve.name));
  }
  return plots.empty() ? "set multiplot next\n" : script + plots + "\n" + data;
}

std::string whole_script(const std::string& path, const std::string& title,
                         const std::vector<Panel>& panels) {
  std::size_t longest_name = 0;
  for (const Panel& panel : panels) {
    for (const Curve& curve : panel.curves)
      longest_name = std::max(longest_name, curve.name.size());
  }
  const bool is_grid = !panels.empty() && !panels[0].title.empty();
  const auto columns = static_cast<std::size_t>(is_grid ? std::ceil(std::sqrt(panels.size())) : 1);
  const std::size_t rows = (panels.size() + columns - 1) / columns;
  std::string script = fmt::format(
      "set encoding utf8\nset terminal {}\nset grid linetype 1 linecolor rgb '#e4e4e4'\n",
      terminal(path, rows));
  if (!is_grid) {
    script += fmt::format("set lmargin at screen 0.12\nset rmargin at screen {}\n",
                          std::max(0.91 - 0.0085 * static_cast<double>(longest_name), 0.55));
  }
  script +=
      fmt::format("set multiplot layout {},{} title {}\n", rows, columns, quoted_label(title));
  const auto same_name = [](const Curve& a, const Curve& b) { return a.name == b.name; };
  for (std::size_t k = 0; k < panels.size(); ++k) {
    const auto& curves = panels[k].curves;
    const bool repeats = k > 0 && std::equal(curves.begin(), curves.end(), panels[0].curves.begin(),
                                             panels[0].curves.end(), same_name);
    script += panel_script(panels[k], !repeats && !is_grid);
  }
  return script + "unset multiplot\n";
}

}  // namespace

bool is_animation_name(const std::string& path) { return extension_of(path) == ".gif"; }

void check_plot_name(const std::string& path) {
  const std::string extension = extension_of(path);
  require(extension == ".svg" || extension == ".png" || extension == ".pdf", path,
          ": a plot's name must end in .svg, .png or .pdf");
}

void draw(const std::string& path, const std::string& title, const std::vector<Panel>& panels) {
  if (const auto picture = run_gnuplot(whole_script(path, title, panels)))
    return write_file(path, *picture);
  std::string data = "x_label,y_label,curve,x,y\n";
  for (const Panel& panel : panels) {
    for (const Curve& curve : panel.curves) {
      for (const auto& [x, y] : curve.points) {
        data += fmt::format("{},{},{},{},{}\n", csv_text(panel.x_label), csv_text(panel.y_label),
                            csv_text(curve.name), x, y);
      }
    }
  }
  write_file(path + ".csv", data);
  notice("gnuplot was not found, so " + path + " was not drawn; its data is in " + path +
         ".csv. Install gnuplot (on Debian: apt install gnuplot-nox)");
}

}  // namespace suci::cli
