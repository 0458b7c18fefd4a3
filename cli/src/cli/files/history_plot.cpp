#include "cli/files/history_plot.hpp"

#include <utility>

#include "cli/command_line.hpp"

namespace suci::cli {
namespace {

constexpr std::size_t most_dofs_drawn = 7;
constexpr std::size_t most_parts_drawn = 16;
constexpr std::size_t slice_count = 1500;
constexpr std::size_t most_orbit_points = 20'000;

}  // namespace

HistoryPlot::HistoryPlot(std::string kind, const OutputOptions& output, double t_end)
    : kind_(std::move(kind)), t_end_(t_end) {
  require(kind_ == "history" || kind_ == "phase" || kind_ == "energy" || kind_ == "force",
          "--plot-kind ", kind_, ": choose history, phase, energy or force");
  const auto follow = [this](std::size_t column) {
    tracks_.push_back(
        {column, std::vector<std::array<XY, 2>>(slice_count), std::vector<bool>(slice_count)});
  };
  if (kind_ == "energy") {
    for (std::size_t k = 0; k < 4; ++k) follow(output.first_energy_column() + k);
    return;
  }
  if (kind_ == "force") {
    follow_parts(output);
    return;
  }
  if (kind_ == "history" && output.dofs.empty()) {
    for (std::size_t k = 0; k < std::min(output.named.size(), most_dofs_drawn); ++k) {
      named_.push_back(output.named[k].name);
      follow(output.first_energy_column() - output.named.size() + k);
    }
    return;
  }
  const std::size_t drawn = std::min(output.dofs.size(), most_dofs_drawn);
  if (drawn < output.dofs.size())
    notice(text("the plot shows the first ", drawn, " DOFs; choose others with --dofs"));
  for (std::size_t k = 0; k < drawn; ++k) names_.push_back(text("DOF ", output.dofs[k] + 1));
  for (std::size_t k = 0; kind_ == "phase" && k < drawn; ++k) orbits_.push_back({1 + 3 * k});
  for (std::size_t k = 0; kind_ == "history" && k < 3 * drawn; ++k) follow(1 + k);
}

// A part's force comes right after its deformation.
void HistoryPlot::follow_parts(const OutputOptions& output) {
  const std::string mark = "_deformation";
  for (std::size_t k = 0; k < output.named.size() && orbits_.size() < most_parts_drawn; ++k) {
    std::string name = output.named[k].name;
    const std::size_t at = name.rfind(mark);
    if (!output.named[k].of_part || at == std::string::npos || k + 1 == output.named.size())
      continue;
    names_.push_back(name.erase(at, mark.size()));
    orbits_.push_back({output.first_energy_column() - output.named.size() + k});
  }
  require(!orbits_.empty(),
          "--plot-kind force needs a part's columns, as from m:output(\"brace\", m:spring(...))");
}

void HistoryPlot::add(const Recorder::Row& row) {
  const std::size_t slice =
      std::min(static_cast<std::size_t>(row[0] / t_end_ * slice_count), slice_count - 1);
  for (Track& track : tracks_) {
    const XY point{row[0], row[track.column]};
    auto& [lowest, highest] = track.slices[slice];
    if (!track.filled[slice] || point[1] < lowest[1]) lowest = point;
    if (!track.filled[slice] || point[1] >= highest[1]) highest = point;
    track.filled[slice] = true;
  }
  if (!orbits_.empty()) add_to_orbits(row);
  ++rows_;
}

void HistoryPlot::add_to_orbits(const Recorder::Row& row) {
  const bool full = orbits_[0].points.size() == most_orbit_points;
  if (full) stride_ *= 2;
  for (auto& [column, points, extremes] : orbits_) {
    const XY point{row[column], row[column + 1]};
    for (std::size_t i = 0; full && i < points.size() / 2; ++i) points[i] = points[2 * i];
    if (full) points.resize(points.size() / 2);
    if (rows_ % stride_ == 0) points.push_back(point);
    for (std::size_t axis = 0; axis < 2; ++axis) {
      if (rows_ == 0 || point[axis] < extremes[axis][axis]) extremes[axis] = point;
      if (rows_ == 0 || point[axis] > extremes[axis + 2][axis]) extremes[axis + 2] = point;
    }
  }
}

Curve HistoryPlot::curve(std::size_t track, const std::string& name) const {
  Curve result{name, {}};
  for (std::size_t slice = 0; slice < slice_count; ++slice) {
    if (!tracks_[track].filled[slice]) continue;
    const auto& [lowest, highest] = tracks_[track].slices[slice];
    result.points.push_back(std::min(lowest, highest));
    if (lowest != highest) result.points.push_back(std::max(lowest, highest));
  }
  return result;
}

std::vector<Panel> HistoryPlot::panels() const {
  if (kind_ == "energy") {
    return {{"time t",
             "energy",
             {curve(0, "kinetic"), curve(1, "internal work"), curve(2, "external work")}},
            {"time t", "energy balance", {curve(3, "balance")}}};
  }
  if (!orbits_.empty()) {
    std::vector<Panel> drawn;
    if (kind_ == "phase") drawn.push_back({"displacement u", "velocity v", {}});
    for (std::size_t k = 0; k < orbits_.size(); ++k) {
      // Lines between thinned points would cut across the orbit.
      Curve orbit{names_[k], orbits_[k].points,
                  stride_ > 1 ? Curve::Style::dots : Curve::Style::line};
      if (stride_ > 1)
        orbit.points.insert(orbit.points.end(), orbits_[k].extremes.begin(),
                            orbits_[k].extremes.end());
      if (kind_ == "force") drawn.push_back({"deformation", "force", {}, false, false, names_[k]});
      drawn.back().curves.push_back(std::move(orbit));
    }
    return drawn;
  }
  if (!named_.empty()) {
    std::vector<Panel> own;
    for (std::size_t k = 0; k < named_.size(); ++k)
      own.push_back({"time t", named_[k], {curve(k, named_[k])}});
    return own;
  }
  std::vector<Panel> result{{"time t", "displacement u", {}},
                            {"time t", "velocity v", {}},
                            {"time t", "acceleration a", {}}};
  for (std::size_t track = 0; track < tracks_.size(); ++track)
    result[track % 3].curves.push_back(curve(track, names_[track / 3]));
  return result;
}

}  // namespace suci::cli
