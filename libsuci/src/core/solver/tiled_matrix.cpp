#include "core/solver/tiled_matrix.hpp"

#include <numeric>

namespace suci {
namespace {

struct BlockProducts {
  const double* rights;
  const double* all_weights;
  double* values;
  mutable const int* target;

  template <int rows>
  SUCI_INLINE void run(const RowTiles::Block block, const int* offsets, const double* left) const {
    const Index width = block.tiles * tile_width;
    const double* const right = rights + block.first_entry;
    const double* const weights = all_weights + block.first_row;
    const int* const last = offsets + block.tiles;
    for (const int* b = offsets; b != last; ++b) {
      double* const diagonal = values + *target++;
      Tile own(diagonal);
#pragma GCC unroll 6
      for (Index k = 0; k < rows; ++k)
        own.add_outer_product(weights[k] * lanes_at(left + *b + k * width), right + *b + k * width);
      own.store(diagonal);
      for (const int* a = b + 1; a != last; ++a) {
        double* const pair = values + *target++;
        Tile below(pair);
        Tile beside(pair + tile_size);
#pragma GCC unroll 6
        for (Index k = 0; k < rows; ++k) {
          const Index at = k * width;
          below.add_outer_product(weights[k] * lanes_at(left + *a + at), right + *b + at);
          beside.add_outer_product(weights[k] * lanes_at(right + *a + at), left + *b + at);
        }
        below.store(pair);
        beside.store(pair + tile_size);
      }
    }
  }
};

}  // namespace

std::optional<TiledMatrix> TiledMatrix::analyse(const System& system, const SparseMatrix& pattern) {
  const auto is_kept = [&](Index i, Index j) {
    return i == j || !(system.is_prescribed(i) || system.is_prescribed(j));
  };
  TileLu::Couplings couplings(tiles_for(pattern.rows()));
  std::vector<Index> last_coupled(couplings.size(), -1);
  for_each_entry(pattern, [&](Index i, Index j, double /*value*/) {
    const Index own = j / tile_width;
    if (is_kept(i, j) && std::exchange(last_coupled[i / tile_width], own) != own)
      couplings[own].push_back(static_cast<int>(i / tile_width));
  });
  const RowTiles& rows = system.measures().tiles();
  for (const RowTiles::Block& block : rows.blocks()) {
    const int* tiles = rows.tiles().data() + block.first_tile;
    for (int k = 1; k < block.tiles; ++k)
      couplings[tiles[k]].insert(couplings[tiles[k]].end(), tiles, tiles + k);
  }
  std::optional<TileLu> factor = TileLu::analyse(pattern.rows(), std::move(couplings));
  if (!factor) return {};
  TiledMatrix tiled(rows, std::move(*factor));
  tiled.moves_.reserve(pattern.nonZeros());
  int from = 0;
  for_each_entry(pattern, [&](Index i, Index j, double /*value*/) {
    if (is_kept(i, j)) tiled.moves_.emplace_back(from, tiled.factor_.place_of(i, j));
    ++from;
  });
  tiled.find_targets();
  return tiled;
}

void TiledMatrix::find_targets() {
  std::vector<int> order;
  for (const RowTiles::Block& block : rows_->blocks()) {
    const int* tiles = rows_->tiles().data() + block.first_tile;
    order.resize(block.tiles);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(),
              [&](int a, int b) { return factor_.follows(tiles[b], tiles[a]); });
    for (auto b = order.begin(); b != order.end(); ++b) {
      offsets_.push_back(static_cast<int>(*b * tile_width));
      for (auto a = b; a != order.end(); ++a)
        targets_.push_back(factor_.place_of_tile(tiles[*a], tiles[*b]));
    }
  }
}

SUCI_VECTORIZED void TiledMatrix::add_products(const RowFactors& factors, Index first_row) {
  const std::vector<RowTiles::Block>& blocks = rows_->blocks();
  const int* target = targets_.data();
  const RowTiles::Block* first = blocks.data();
  const RowTiles::Block* last = first + blocks.size();
  for (; first != last && first->first_row < first_row; ++first)
    target += first->tiles * (first->tiles + 1) / 2;
  for_blocks(first, last, offsets_.data(), factors.left.data(),
             BlockProducts{factors.right.data(), factors.weights.data(), factor_.values(), target});
}

bool TiledMatrix::factorize(const SparseMatrix& matrix, const RowFactors& factors,
                            Index first_row) {
  factor_.clear();
  double* values = factor_.values();
  const double* given = matrix.valuePtr();
#pragma GCC unroll 4
  for (const auto& [from, to] : moves_) values[to] = given[from];
  add_products(factors, first_row);
  return factor_.factorize();
}

}  // namespace suci
