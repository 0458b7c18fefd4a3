#pragma once

#include <vector>

#include "suci/model.hpp"

namespace suci {

/// The tangents of a force by forward differences. With a pattern, columns that share no row get
/// one colour and are probed together.
class Differences {
 public:
  Differences(Index size, const ForceTraits& traits);

  /// A `sign` of -1 makes the differences backward ones.
  void add_tangents(Force& force, const Point& at, Tangents& tangents, double sign = 1);
  std::size_t colours() const { return groups_.size(); }

 private:
  void colour_columns();
  void probe(Force& force, const Point& at, bool by_velocity, double sign, Tangents& tangents);

  bool uses_velocity_;
  double reference_length_;
  SparseMatrix pattern_;  // Without entries if it is unknown.
  std::vector<std::vector<Index>> groups_;
  Vector base_;
  Vector shifted_;
  Vector change_;
};

}  // namespace suci
