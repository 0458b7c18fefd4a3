#pragma once

#include "core/linear/tile_lu.hpp"
#include "core/solver/sparse_products.hpp"

namespace suci {

/// A sparse matrix plus G' W G, formed in a `TileLu`.
class TiledMatrix {
 public:
  /// Nothing if the factor would be too full. Entries that couple a prescribed DOF are left out.
  static std::optional<TiledMatrix> analyse(const System& system, const SparseMatrix& pattern);

  /// For a matrix of that pattern, and the rows of G from `first_row` on. False if it is not safe.
  bool factorize(const SparseMatrix& matrix, const RowFactors& factors, Index first_row);
  const TileLu& factor() const { return factor_; }

 private:
  TiledMatrix(const RowTiles& rows, TileLu factor) : rows_(&rows), factor_(std::move(factor)) {}

  void find_targets();
  void add_products(const RowFactors& factors, Index first_row);

  const RowTiles* rows_;
  TileLu factor_;
  std::vector<std::pair<int, int>> moves_;  // From the matrix's values to the factor's.
  // For each block in turn: where its tiles start within a row, in the order of their elimination,
  // and the places of their products.
  std::vector<int> offsets_;
  std::vector<int> targets_;
};

}  // namespace suci
