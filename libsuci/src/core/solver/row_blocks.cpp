#include "core/solver/row_blocks.hpp"

#include "suci/internal/cpu.hpp"

namespace suci {
namespace {

constexpr int block_lanes = 4;
using BlockLanes =
    double __attribute__((vector_size(sizeof(double) * block_lanes), aligned(8), may_alias));

SUCI_INLINE BlockLanes& vector_at(double* values) { return *reinterpret_cast<BlockLanes*>(values); }

}  // namespace

RowBlocks::RowBlocks(const MeasureSet& measures) : measures_(measures) {
  Index size = 0;
  int widest = 0;
  for (Index row = 0; row < measures.size(); ++row) {
    if (row == measures.strains() || blocks_.empty() || !takes_row(blocks_.back(), row)) {
      const auto first = static_cast<int>(dofs_.size());
      measures.for_row(row, [&](int, int dof) {
        if (std::find(dofs_.begin() + first, dofs_.end(), dof) == dofs_.end()) dofs_.push_back(dof);
      });
      const int count = static_cast<int>(dofs_.size()) - first;
      const int width = (count + block_lanes - 1) / block_lanes * block_lanes;
      // The padding repeats a DOF, with entries of zero.
      if (count > 0) dofs_.resize(first + width, int{dofs_.back()});
      blocks_.push_back({static_cast<int>(row), 0, first, count, width, size});
      widest = std::max(widest, width);
      if (row < measures.strains()) strain_blocks_ = blocks_.size();
    }
    Block& block = blocks_.back();
    const auto own = dofs_.begin() + block.first_dof;
    measures.for_row(row, [&](int, int dof) {
      value_of_entry_.push_back(static_cast<int>(size + (std::find(own, dofs_.end(), dof) - own)));
    });
    ++block.rows;
    size += block.width;
  }
  values_.setZero(size);
  product_.resize(Index{widest} * widest);
  local_.setZero(widest);
}

bool RowBlocks::takes_row(const Block& block, Index row) {
  bool takes = true;
  measures_.for_row(row, [&](int, int dof) {
    takes = takes && std::find(dofs_.begin() + block.first_dof, dofs_.end(), dof) != dofs_.end();
  });
  return takes;
}

// A row may name a DOF twice.
void RowBlocks::copy(const Vector& entries, Vector& values) const {
  values.setZero(values_.size());
  for (std::size_t k = 0; k < value_of_entry_.size(); ++k)
    values[value_of_entry_[k]] += entries[static_cast<Index>(k)];
}

void RowBlocks::update(const Vector& entries, const Vector* ahead) {
  copy(entries, values_);
  has_ahead_ = ahead != nullptr;
  if (has_ahead_) copy(*ahead, ahead_);
}

// In tiles that stay in registers. A symmetric product needs only the lower ones.
SUCI_VECTORIZED void RowBlocks::add_placed(std::size_t from, std::size_t to, const double* weights,
                                           const int* places, double* values) {
  // Copies, since a store of lanes may alias any member.
  double* const product = product_.data();
  double* const lefts = values_.data();
  const double* const rights = right_values();
  const bool is_symmetric = !has_ahead_;
  for (std::size_t index = from; index < to; ++index) {
    const Block block = blocks_[index];
    const Index width = block.width;
    for (Index j = 0; j < width; j += block_lanes) {
      for (Index i = is_symmetric ? j : 0; i < width; i += block_lanes) {
        BlockLanes first{}, second{}, third{}, fourth{};
        double* left = lefts + block.first_value + i;
        const double* right = rights + block.first_value + j;
        for (int k = 0; k < block.rows; ++k, left += width, right += width) {
          const BlockLanes weighted = weights[block.first_row + k] * vector_at(left);
          first += right[0] * weighted;
          second += right[1] * weighted;
          third += right[2] * weighted;
          fourth += right[3] * weighted;
        }
        double* tile = product + j * width + i;
        vector_at(tile) = first;
        vector_at(tile + width) = second;
        vector_at(tile + 2 * width) = third;
        vector_at(tile + 3 * width) = fourth;
        if (!is_symmetric || i == j) continue;
#pragma GCC unroll 4
        for (int m = 0; m < block_lanes; ++m)
          vector_at(product + (i + m) * width + j) =
              BlockLanes{first[m], second[m], third[m], fourth[m]};
      }
    }
    const double* column = product;
    for (int j = 0; j < block.dofs; ++j, column += width, places += block.dofs) {
#pragma GCC unroll 4
      for (int i = 0; i < block.dofs; ++i) {
        if (places[i] >= 0) values[places[i]] += column[i];
      }
    }
  }
}

// False if the matrix lacks one.
bool RowBlocks::find_places(const Assembly& assembly, bool of_constraints) {
  std::vector<int>& places = places_[of_constraints ? 1 : 0];
  places.clear();
  for (std::size_t k = of_constraints ? strain_blocks_ : 0;
       k < (of_constraints ? blocks_.size() : strain_blocks_); ++k) {
    const int* dofs = dofs_.data() + blocks_[k].first_dof;
    for (int j = 0; j < blocks_[k].dofs; ++j) {
      for (int i = 0; i < blocks_[k].dofs; ++i) {
        places.push_back(find_entry(assembly.matrix(), dofs[i], dofs[j]));
        if (places.back() < 0 && !assembly.drops(dofs[i], dofs[j])) return false;
      }
    }
  }
  return true;
}

void RowBlocks::add_products(bool of_constraints, const Vector& weights, Assembly& assembly) {
  const std::size_t from = of_constraints ? strain_blocks_ : 0;
  const std::size_t to = of_constraints ? blocks_.size() : strain_blocks_;
  if (from == to) return;
  Index& placed = placed_entries_[of_constraints ? 1 : 0];
  if (placed != assembly.matrix().nonZeros() && !find_places(assembly, of_constraints)) {
    for (std::size_t k = from; k < to; ++k) {
      const int* dofs = dofs_.data() + blocks_[k].first_dof;
      for (int j = 0; j < blocks_[k].dofs; ++j) {
        for (int i = 0; i < blocks_[k].dofs; ++i) assembly.add_entry(dofs[i], dofs[j], 0);
      }
    }
    assembly.finish();
    find_places(assembly, of_constraints);
  }
  placed = assembly.matrix().nonZeros();
  add_placed(from, to, weights.data(), places_[of_constraints ? 1 : 0].data(), assembly.values());
}

SUCI_VECTORIZED void RowBlocks::scatter_forces(const double* forces, double* r) {
  double* values = values_.data();
  const int* all_dofs = dofs_.data();
  for (const Block block : blocks_) {
    const int* dofs = all_dofs + block.first_dof;
    const double* own = forces + block.first_row;
    for (int i = 0; i < block.width; i += block_lanes) {
      double* row = values + block.first_value + i;
      BlockLanes sum = own[0] * vector_at(row);
      for (int k = 1; k < block.rows; ++k) sum += own[k] * vector_at(row += block.width);
      for (int m = 0; m < block_lanes; ++m) r[dofs[i + m]] += sum[m];
    }
  }
}

template <bool squares>
SUCI_INLINE void RowBlocks::gather_with(std::size_t from, const double* x, double* result) {
  double* local = local_.data();
  double* values = squares ? values_.data() : right_values();
  const int* all_dofs = dofs_.data();
  const Block* const last = blocks_.data() + blocks_.size();
  for (const Block* block = blocks_.data() + from; block != last; ++block) {
    const int* dofs = all_dofs + block->first_dof;
    const int width = block->width;
    double* row = values + block->first_value;
    double* own = result + block->first_row;
    // A bar or a pin fills one vector, which then needs no loop and no copy.
    if (width == block_lanes && block->rows == 1) {
      const BlockLanes entries = vector_at(row);
      const BlockLanes sum = (squares ? entries * entries : entries) *
                             BlockLanes{x[dofs[0]], x[dofs[1]], x[dofs[2]], x[dofs[3]]};
      *own = (sum[0] + sum[2]) + (sum[1] + sum[3]);
      continue;
    }
    for (int i = 0; i < width; i += block_lanes)
      vector_at(local + i) = BlockLanes{x[dofs[i]], x[dofs[i + 1]], x[dofs[i + 2]], x[dofs[i + 3]]};
    for (int k = 0; k < block->rows; ++k, row += width) {
      BlockLanes sum{};
      for (int i = 0; i < width; i += block_lanes) {
        const BlockLanes entries = vector_at(row + i);
        sum += (squares ? entries * entries : entries) * vector_at(local + i);
      }
      own[k] = (sum[0] + sum[2]) + (sum[1] + sum[3]);
    }
  }
}

SUCI_VECTORIZED void RowBlocks::gather_products(std::size_t from, const double* x, bool squares,
                                                double* result) {
  squares ? gather_with<true>(from, x, result) : gather_with<false>(from, x, result);
}

void RowBlocks::add_forces(const double* forces, double* r) { scatter_forces(forces, r); }
void RowBlocks::multiply(const double* x, double* result) { gather_products(0, x, false, result); }
void RowBlocks::multiply_squares(const double* x, double* result, bool only_constraints) {
  gather_products(only_constraints ? strain_blocks_ : 0, x, true, result);
}

}  // namespace suci
