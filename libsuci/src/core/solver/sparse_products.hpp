#pragma once

#include "core/model/assembly.hpp"

namespace suci {

/// The two factors of G' W G. The second G may be another, of the same pattern.
struct RowFactors {
  const TileVector& left;
  const Vector& weights;
  const TileVector& right;
};

/// Adds G' W G to a sparse matrix, for some rows of G. Rows that follow each other on the same DOFs
/// are added as one dense block.
class SparseProducts {
 public:
  SparseProducts(const MeasureSet& measures, Index first_row, Index last_row);

  void add(const RowFactors& factors, Assembly& assembly);

 private:
  struct Block {
    Index first_row;
    Index rows;
    Index first_dof;
    Index dofs;
  };

  bool takes_row(const Block& block, Index row) const;
  template <typename Visit>
  void for_each_pair(const Visit& visit) const;
  bool find_places(const Assembly& assembly);

  const MeasureSet& measures_;
  std::vector<Block> blocks_;
  std::vector<int> dofs_;
  std::vector<int> local_dofs_;  // Of each entry of G, in its block.
  Vector product_, left_, right_;
  // Where the products go, while the matrix has so many entries.
  std::vector<int> places_;
  Index placed_entries_ = -1;
};

}  // namespace suci
