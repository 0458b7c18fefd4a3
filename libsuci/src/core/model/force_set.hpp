#pragma once

#include <memory>
#include <vector>

#include "core/model/differences.hpp"
#include "suci/model.hpp"

namespace suci {

/// A model's forces as one: their summed share of R, their tangents, and their joined history.
class ForceSet {
 public:
  explicit ForceSet(const Model& model);

  bool empty() const { return parts_.empty(); }
  /// What holds for all the forces together. The pattern is left out.
  const ForceTraits& traits() const { return traits_; }
  const Vector& initial_history() const { return initial_history_; }

  void add_force(const double* v, const double* u, const Vector& history, double* r);
  void add_tangents(const double* v, const double* u, const Vector& history, Tangents& tangents);
  void next_history(const double* v, const double* u, const Vector& history, Vector& next);

 private:
  struct Part {
    std::shared_ptr<Force> force;
    Index history_start;
    Index history_size;
    std::unique_ptr<Differences> differences;
  };

  Point point(const Part& part, const double* v, const double* u, const Vector& history) const {
    return {{v, size_}, {u, size_}, {history.data() + part.history_start, part.history_size}};
  }

  Index size_;
  std::vector<Part> parts_;
  ForceTraits traits_;
  Vector initial_history_;
};

}  // namespace suci
