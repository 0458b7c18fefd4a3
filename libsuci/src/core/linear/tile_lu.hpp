#pragma once

#include <optional>
#include <vector>

#include "core/linear/tiles.hpp"

namespace suci {

/// Sparse LU on tiles, without row exchanges, for a matrix that is formed anew at every stage. Its
/// user adds straight into the factor's storage.
class TileLu {
 public:
  /// For each row of tiles, the others that it is coupled to. Repeats and one direction will do.
  using Couplings = std::vector<std::vector<int>>;

  /// Nothing if the factor would be so full that a library's BLAS does better.
  static std::optional<TileLu> analyse(Index size, Couplings couplings);

  /// Whether tile a is eliminated after b.
  bool follows(int a, int b) const { return rank_[a] > rank_[b]; }
  /// Where tile (a, b) starts among the values, if a is b or follows it. In that case, the
  /// transpose of tile (b, a) comes next.
  int place_of_tile(int a, int b) const;
  int place_of(Index row, Index column) const;

  /// Starts a new matrix, of zeros.
  void clear();
  double* values() { return values_.data(); }
  /// False if a pivot is not safe, or not finite.
  bool factorize();
  /// The right side is padded with zeros to whole tiles.
  void solve(double* x) const;
  /// About how many Newton iterations one factorization costs.
  double cost() const;

 private:
  struct Pivot {
    int tile;
    int first_neighbour;
    int neighbours;  // Those that follow it, in their order.
    int place;       // Of the diagonal tile. A pair for each neighbour follows.
  };

  bool choose_order(Couplings& couplings);
  void find_targets();
  bool eliminate();
  void substitute(double* x) const;

  Index size_ = 0;
  std::vector<Pivot> pivots_;
  std::vector<int> rank_;
  std::vector<int> neighbours_;
  std::vector<int> targets_;  // The places that the elimination updates, in turn.
  TileVector values_;
  Vector diagonal_;  // Before the elimination.
};

}  // namespace suci
