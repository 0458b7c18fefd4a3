#pragma once

#include <vector>

#include "core/linear/tiles.hpp"

namespace suci {

/// Where G keeps its entries, and the products with them. Rows that follow each other on the same
/// tiles, as an element's strains do, share a dense block. The blocks leave out the prescribed
/// DOFs.
class RowTiles {
 public:
  struct Block {
    int first_row;
    int rows;
    int first_tile;  ///< In `tiles()`.
    int tiles;
    int first_entry;  ///< Row by row, each with all the tiles.
  };

  RowTiles() = default;
  /// Row k has the DOFs from starts[k] up to starts[k + 1]. The constraints follow the strains.
  RowTiles(const std::vector<int>& starts, const std::vector<int>& dofs, Index strains,
           const std::vector<bool>& is_prescribed);

  Index entries() const { return entries_; }
  /// Of each of those DOFs, among the entries.
  const std::vector<int>& places() const { return places_; }
  const std::vector<Block>& blocks() const { return blocks_; }
  const std::vector<int>& tiles() const { return tiles_; }
  /// Call after writing the entries, since a row may name a DOF twice.
  void merge_repeats(double* entries) const;

  // In these, a vector of DOFs is padded to whole tiles.
  /// r += G' forces.
  void add_forces(const double* entries, const double* forces, double* r) const;
  /// The same at the prescribed DOFs.
  void add_reactions(const double* entries, const double* forces, double* r) const;
  /// result = G x.
  void multiply(const double* entries, const double* x, double* result) const;
  /// result = (G squared entry by entry) x.
  void multiply_squares(const double* entries, const double* x, double* result,
                        bool only_constraints) const;
  /// Adds the diagonal of G' W G, for the strains.
  void add_squares(const double* entries, const double* weights, double* diagonal) const;

 private:
  struct Support {
    int row;
    int dof;
    int place;
  };

  void add_row(Index row, const std::vector<int>& own_tiles, bool may_join);

  Index entries_ = 0;
  std::vector<int> places_;
  std::vector<Block> blocks_;
  std::size_t strain_blocks_ = 0;
  std::vector<int> tiles_;
  // These entries lie after the blocks.
  std::vector<Support> supports_;
  std::vector<std::pair<int, int>> repeats_;  // The first place, and the repeat's.
};

/// So many rows are worked together, in registers: the strains of a beam's section.
constexpr int most_block_rows = 6;

/// Calls `work` for each block, with its number of rows as a constant.
template <typename Work>
SUCI_INLINE void for_blocks(const RowTiles::Block* block, const RowTiles::Block* last,
                            const int* tiles, const double* entries, const Work& work) {
  for (; block != last; ++block) {
    const int* own = tiles + block->first_tile;
    const double* first = entries + block->first_entry;
    switch (block->rows) {
      case 1: work.template run<1>(*block, own, first); break;
      case 2: work.template run<2>(*block, own, first); break;
      case 3: work.template run<3>(*block, own, first); break;
      case 4: work.template run<4>(*block, own, first); break;
      case 5: work.template run<5>(*block, own, first); break;
      default: work.template run<most_block_rows>(*block, own, first);
    }
  }
}

}  // namespace suci
