#pragma once

#include "suci/internal/script.hpp"

namespace suci::cli {

/// A model's drawing at even times, as an animated GIF.
class Animation {
 public:
  Animation(std::function<Picture(const State&)> drawing, double t_end)
      : drawing_(std::move(drawing)), t_end_(t_end) {}

  /// Call at the start, and after every step.
  void follow(const Integrator& integrator);
  void save(const std::string& path, const std::string& title) const;

 private:
  struct Frame {
    double t;
    Picture picture;
  };

  std::function<Picture(const State&)> drawing_;
  double t_end_;
  std::vector<Frame> frames_;
};

}  // namespace suci::cli
