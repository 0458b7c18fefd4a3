#include "core/model/row_tiles.hpp"

#include <algorithm>

namespace suci {
namespace {

using Block = RowTiles::Block;

template <bool squares>
struct Scatter {
  const double* by_row;
  double* by_dof;

  template <int rows>
  SUCI_INLINE void run(const Block block, const int* tiles, const double* entries) const {
    double factors[rows];  // NOLINT(modernize-avoid-c-arrays)
#pragma GCC unroll 6
    for (int k = 0; k < rows; ++k) factors[k] = by_row[block.first_row + k];
    const Index width = block.tiles * tile_width;
    for (int tile = 0; tile < block.tiles; ++tile, entries += tile_width) {
      Lanes sum{};
#pragma GCC unroll 6
      for (int k = 0; k < rows; ++k) {
        const Lanes own = lanes_at(entries + k * width);
        sum += factors[k] * (squares ? own * own : own);
      }
      lanes_at(by_dof + tiles[tile] * tile_width) += sum;
    }
  }
};

template <bool squares>
struct Gather {
  const double* by_dof;
  double* by_row;

  template <int rows>
  SUCI_INLINE void run(const Block block, const int* tiles, const double* entries) const {
    Lanes sums[rows] =
        {};  // NOLINT(modernize-avoid-c-arrays): a template would drop the alignment.
    const Index width = block.tiles * tile_width;
    for (int tile = 0; tile < block.tiles; ++tile, entries += tile_width) {
      const Lanes x = lanes_at(by_dof + tiles[tile] * tile_width);
#pragma GCC unroll 6
      for (int k = 0; k < rows; ++k) {
        const Lanes own = lanes_at(entries + k * width);
        sums[k] += x * (squares ? own * own : own);
      }
    }
    double* own = by_row + block.first_row;
#pragma GCC unroll 3
    for (int k = 0; k + 1 < rows; k += 2) {
      const Lanes& a = sums[k];
      const Lanes& b = sums[k + 1];
      const Lanes both = Lanes{a[0], b[0], a[2], b[2]} + Lanes{a[1], b[1], a[3], b[3]};
      own[k] = both[0] + both[2];
      own[k + 1] = both[1] + both[3];
    }
    if (rows % 2 == 1) own[rows - 1] = sum_of(sums[rows - 1]);
  }
};

SUCI_VECTORIZED void scatter_rows(const Block* first, const Block* last, const int* tiles,
                                  const double* entries, bool squares, const double* by_row,
                                  double* by_dof) {
  if (squares) return for_blocks(first, last, tiles, entries, Scatter<true>{by_row, by_dof});
  for_blocks(first, last, tiles, entries, Scatter<false>{by_row, by_dof});
}

SUCI_VECTORIZED void gather_rows(const Block* first, const Block* last, const int* tiles,
                                 const double* entries, bool squares, const double* by_dof,
                                 double* by_row) {
  if (squares) return for_blocks(first, last, tiles, entries, Gather<true>{by_dof, by_row});
  for_blocks(first, last, tiles, entries, Gather<false>{by_dof, by_row});
}

}  // namespace

RowTiles::RowTiles(const std::vector<int>& starts, const std::vector<int>& dofs, Index strains,
                   const std::vector<bool>& is_prescribed)
    : places_(dofs.size()) {
  std::vector<int> own;
  for (Index row = 0; row + 1 < static_cast<Index>(starts.size()); ++row) {
    own.clear();
    for (int k = starts[row]; k < starts[row + 1]; ++k) {
      if (!is_prescribed[dofs[k]]) own.push_back(static_cast<int>(dofs[k] / tile_width));
    }
    std::sort(own.begin(), own.end());
    own.erase(std::unique(own.begin(), own.end()), own.end());
    add_row(row, own, row != 0 && row != strains);
    if (row < strains) strain_blocks_ = blocks_.size();
  }
  for (Block& block : blocks_) {
    block.first_entry = static_cast<int>(entries_);
    entries_ += Index{block.rows} * block.tiles * tile_width;
  }
  std::vector<bool> is_taken(entries_);
  for (const Block& block : blocks_) {
    const auto tiles = tiles_.begin() + block.first_tile;
    for (int row = block.first_row; row < block.first_row + block.rows; ++row) {
      for (int k = starts[row]; k < starts[row + 1]; ++k) {
        if (is_prescribed[dofs[k]]) {
          supports_.push_back({row, dofs[k], places_[k] = static_cast<int>(entries_++)});
          continue;
        }
        const Index tile = std::lower_bound(tiles, tiles + block.tiles, dofs[k] / tile_width) -
                           tiles + Index{row - block.first_row} * block.tiles;
        const auto place =
            static_cast<int>(block.first_entry + tile * tile_width + dofs[k] % tile_width);
        places_[k] = is_taken[place] ? static_cast<int>(entries_++) : place;
        if (is_taken[place]) repeats_.emplace_back(place, places_[k]);
        is_taken[place] = true;
      }
    }
  }
}

// A row joins the last block if the two together have less to do than each on its own.
void RowTiles::add_row(Index row, const std::vector<int>& own_tiles, bool may_join) {
  const auto own = static_cast<int>(own_tiles.size());
  if (may_join && blocks_.back().rows < most_block_rows) {
    Block& block = blocks_.back();
    std::vector<int> both;
    std::set_union(tiles_.begin() + block.first_tile, tiles_.end(), own_tiles.begin(),
                   own_tiles.end(), std::back_inserter(both));
    // For each tile of G' W G: the rows, and loading and storing it.
    const auto work = [](Index rows, Index tiles) { return (rows + 2) * tiles * tiles; };
    const auto count = static_cast<int>(both.size());
    if (work(block.rows + 1, count) <= work(block.rows, block.tiles) + work(1, own)) {
      tiles_.resize(block.first_tile);
      tiles_.insert(tiles_.end(), both.begin(), both.end());
      block.tiles = count;
      ++block.rows;
      return;
    }
  }
  blocks_.push_back({static_cast<int>(row), 1, static_cast<int>(tiles_.size()), own, 0});
  tiles_.insert(tiles_.end(), own_tiles.begin(), own_tiles.end());
}

void RowTiles::merge_repeats(double* entries) const {
  for (const auto& [first, repeat] : repeats_) entries[first] += std::exchange(entries[repeat], 0);
}

void RowTiles::add_forces(const double* entries, const double* forces, double* r) const {
  scatter_rows(blocks_.data(), blocks_.data() + blocks_.size(), tiles_.data(), entries, false,
               forces, r);
}

void RowTiles::add_reactions(const double* entries, const double* forces, double* r) const {
  for (const auto& [row, dof, place] : supports_) r[dof] += entries[place] * forces[row];
}

void RowTiles::multiply(const double* entries, const double* x, double* result) const {
  gather_rows(blocks_.data(), blocks_.data() + blocks_.size(), tiles_.data(), entries, false, x,
              result);
}

void RowTiles::multiply_squares(const double* entries, const double* x, double* result,
                                bool only_constraints) const {
  gather_rows(blocks_.data() + (only_constraints ? strain_blocks_ : 0),
              blocks_.data() + blocks_.size(), tiles_.data(), entries, true, x, result);
}

void RowTiles::add_squares(const double* entries, const double* weights, double* diagonal) const {
  scatter_rows(blocks_.data(), blocks_.data() + strain_blocks_, tiles_.data(), entries, true,
               weights, diagonal);
}

}  // namespace suci
