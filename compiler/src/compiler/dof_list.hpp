#pragma once

#include <vector>

#include "compiler/instructions.hpp"

namespace suci::compiler {

/// r += factor * values
void add_run(int count, double factor, const double* values, double* r);

/// One local DOF of each element of a batch, and the moves between a model's vector and a block.
/// In a regular mesh the DOFs come in evenly spaced runs, which need no index for each.
class DofList {
 public:
  void append(int dof) { dofs_.push_back(dof); }
  /// Call once, after the last.
  void finish();

  const int& operator[](int element) const { return dofs_[element]; }
  /// Whether the other's DOFs all follow these at once, as y does x, and nothing lies between
  /// pairs.
  bool interleaves_with(const DofList& next) const;

  /// Returns the block's values in whole lines: in `spare`, or in place.
  const double* gather(int block, int size, const double* values, double* spare) const;
  /// The same for this list and one that it interleaves with, always into the arrays given.
  void gather_pairs(int block, int size, const double* values, double* first, double* second) const;
  /// r += sign * values
  void scatter(int block, int size, double sign, const double* values, double* r) const;
  /// The same for this list and one that it interleaves with.
  void scatter_pairs(int block, int size, const std::array<double, 2>& signs,
                     const std::array<const double*, 2>& values, double* r) const;

 private:
  struct Run {
    int first_dof;
    int length;
  };

  void find_runs(int stride);

  std::vector<int> dofs_;
  int stride_ = 0;
  std::vector<Run> runs_;
  std::vector<int> first_runs_;  // By block. One whose runs would be short has none.
};

}  // namespace suci::compiler
