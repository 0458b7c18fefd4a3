#include "suci/model.hpp"

#include <algorithm>

#include "core/model/validate.hpp"
#include "suci/internal/sparse.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

class FunctionForce final : public Force {
 public:
  FunctionForce(Model::ForceFunction force, Model::TangentFunction tangents, ForceTraits traits)
      : force_(std::move(force)), tangents_(std::move(tangents)), traits_(std::move(traits)) {}

  void add_force(const Point& at, VectorView r) override {
    // The function gets zeros of its own, so that it may assign as well as add.
    share_.setZero(r.size());
    force_(at, VectorView(share_.data(), share_.size()));
    r += share_;
  }
  bool add_tangents(const Point& at, Tangents& tangents) override {
    if (tangents_) tangents_(at, tangents);
    return static_cast<bool>(tangents_);
  }
  ForceTraits traits() const override { return traits_; }

 private:
  Model::ForceFunction force_;
  Model::TangentFunction tangents_;
  ForceTraits traits_;
  Vector share_;
};

}  // namespace

Model::Model(Index dofs) {
  require(dofs >= 1 && dofs <= most_dofs, "dofs = ", dofs, ": a model has 1 to ", most_dofs,
          " DOFs");
  mass = diagonal_matrix(Vector::Ones(dofs));
  damping.resize(dofs, dofs);
  stiffness.resize(dofs, dofs);
  u0 = v0 = Vector::Zero(dofs);
}

void Model::add_force(ForceFunction force, TangentFunction tangents, ForceTraits traits) {
  require(static_cast<bool>(force), "add_force: the force function is empty");
  forces.push_back(
      std::make_shared<FunctionForce>(std::move(force), std::move(tangents), std::move(traits)));
}

void Model::add_load(Index dof, std::function<double(double)> value) {
  require_dof("add_load", dof, dofs());
  Load load{SparseVector(dofs()), {std::move(value), {}, false}};
  load.shape.insert(dof) = 1;
  loads.push_back(std::move(load));
}

void Model::add_ground_motion(const Vector& influence, Signal acceleration) {
  require(influence.size() == dofs(), "add_ground_motion: the influence vector has ",
          influence.size(), " values, but the model has ", dofs(), " DOFs");
  // The ground is at rest until its record begins.
  const bool is_record = acceleration.piecewise_linear;
  const Vector shape = -(mass * influence);
  loads.push_back({shape.sparseView(), std::move(acceleration), !is_record});
}

Signal sampled_signal(std::vector<double> times, std::vector<double> values) {
  require(times.size() == values.size() && times.size() >= 2,
          "a sampled signal needs as many times as values, and at least two");
  for (std::size_t i = 1; i < times.size(); ++i) {
    require(times[i] > times[i - 1], "the times of a sampled signal must rise, but ", times[i],
            " follows ", times[i - 1]);
  }
  Signal signal{{}, times, true};
  signal.value = [times = std::move(times), values = std::move(values)](double t) {
    if (t < times.front() || t > times.back()) return 0.0;
    // Most records are evenly spaced, which spares the search.
    const auto last = static_cast<double>(times.size() - 1);
    const double place = last * (t - times.front()) / (times.back() - times.front());
    auto i = static_cast<std::size_t>(std::fmin(place + 1, last));
    if (t < times[i - 1] || t >= times[i])
      i = std::upper_bound(times.begin(), times.end() - 1, t) - times.begin();
    const double fraction = (t - times[i - 1]) / (times[i] - times[i - 1]);
    return values[i - 1] + fraction * (values[i] - values[i - 1]);
  };
  return signal;
}

}  // namespace suci
