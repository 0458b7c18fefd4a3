#pragma once

#include "cli/files/plot.hpp"
#include "suci/internal/recorder.hpp"

namespace suci::cli {

/// Collects rows for a plot in bounded memory, without losing any peak.
class HistoryPlot {
 public:
  /// `kind` is "history", "phase", "energy" or "force".
  HistoryPlot(std::string kind, const OutputOptions& output, double t_end);

  void add(const Recorder::Row& row);
  std::vector<Panel> panels() const;

 private:
  using XY = std::array<double, 2>;
  // The lowest and highest point of one column, in each slice of time.
  struct Track {
    std::size_t column;
    std::vector<std::array<XY, 2>> slices;
    std::vector<bool> filled;
  };
  // Every stride-th point of two neighbouring columns, and the points where either is extreme.
  struct Orbit {
    std::size_t column;
    std::vector<XY> points{};
    std::array<XY, 4> extremes{};
  };

  Curve curve(std::size_t track, const std::string& name) const;
  void follow_parts(const OutputOptions& output);
  void add_to_orbits(const Recorder::Row& row);

  std::string kind_;
  std::vector<std::string> names_;
  std::vector<std::string> named_;  // Drawn where the model writes no DOFs.
  double t_end_;
  std::vector<Track> tracks_;
  std::vector<Orbit> orbits_;
  std::size_t rows_ = 0;
  std::size_t stride_ = 1;
};

}  // namespace suci::cli
