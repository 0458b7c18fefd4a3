#pragma once

#include <fstream>

#include "suci/integrator.hpp"
#include "suci/internal/archive.hpp"
#include "suci/internal/mesh.hpp"

namespace suci::cli {

/// A ParaView time series: NAME.pvd, which lists NAME_000000.vtu and the rest. It is whole after
/// every frame, so a run can be watched.
class FieldSeries {
 public:
  /// A frame at each multiple of `interval`, or else at every `every`-th step, and at the end.
  FieldSeries(std::string path, Mesh mesh, double every, std::optional<double> interval)
      : path_(std::move(path)), mesh_(std::move(mesh)), every_(every), interval_(interval) {}

  void start(const State& state);
  void after_step(const Integrator& integrator, const StepResult& step);
  void archive(const Archive& archive);

 private:
  std::string frame_path(std::size_t frame) const;
  void open_list();
  void list_frame(std::size_t frame);
  void add_frame(const State& state);

  std::string path_;
  Mesh mesh_;
  double every_;
  std::optional<double> interval_;
  double steps_ = 0;
  double next_sample_ = 1;
  std::vector<double> times_;
  std::ofstream list_;
  State sample_;
};

}  // namespace suci::cli
