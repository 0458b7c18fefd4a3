#include "core/solver/sparse_products.hpp"

#include "suci/internal/cpu.hpp"

namespace suci {
namespace {

// The weight comes last, so that equal factors give a matrix that is symmetric to the bit.
SUCI_VECTORIZED void add_weighted_outer(Index size, const double* left, double weight,
                                        const double* right, double* product) {
  for (Index j = 0; j < size; ++j, product += size) {
#pragma omp simd
    for (Index i = 0; i < size; ++i) product[i] += weight * (left[i] * right[j]);
  }
}

}  // namespace

SparseProducts::SparseProducts(const MeasureSet& measures, Index first_row, Index last_row)
    : measures_(measures) {
  Index widest = 0;
  for (Index row = first_row; row < last_row; ++row) {
    if (blocks_.empty() || !takes_row(blocks_.back(), row))
      blocks_.push_back({row, 0, static_cast<Index>(dofs_.size()), 0});
    Block& block = blocks_.back();
    measures.for_row(row, [&](int, int dof) {
      const auto own = dofs_.begin() + block.first_dof;
      local_dofs_.push_back(static_cast<int>(std::find(own, dofs_.end(), dof) - own));
      if (local_dofs_.back() < block.dofs) return;
      dofs_.push_back(dof);
      ++block.dofs;
    });
    ++block.rows;
    widest = std::max(widest, block.dofs);
  }
  product_.resize(widest * widest);
  left_.resize(widest);
  right_.resize(widest);
}

bool SparseProducts::takes_row(const Block& block, Index row) const {
  bool takes = true;
  measures_.for_row(row, [&](int, int dof) {
    takes = takes && std::find(dofs_.begin() + block.first_dof, dofs_.end(), dof) != dofs_.end();
  });
  return takes;
}

template <typename Visit>
void SparseProducts::for_each_pair(const Visit& visit) const {
  for (const Block& block : blocks_) {
    const int* dofs = dofs_.data() + block.first_dof;
    for (Index j = 0; j < block.dofs; ++j) {
      for (Index i = 0; i < block.dofs; ++i) visit(dofs[i], dofs[j]);
    }
  }
}

// False if the matrix lacks one.
bool SparseProducts::find_places(const Assembly& assembly) {
  places_.clear();
  bool has_all = true;
  for_each_pair([&](int row, int column) {
    if (!has_all) return;
    places_.push_back(find_entry(assembly.matrix(), row, column));
    has_all = places_.back() >= 0 || assembly.drops(row, column);
  });
  return has_all;
}

void SparseProducts::add(const RowFactors& factors, Assembly& assembly) {
  if (placed_entries_ != assembly.finish().nonZeros() && !find_places(assembly)) {
    for_each_pair([&](int row, int column) { assembly.add_entry(row, column, 0); });
    assembly.finish();
    find_places(assembly);
  }
  placed_entries_ = assembly.matrix().nonZeros();
  double* values = assembly.values();
  const int* place = places_.data();
  const int* local = local_dofs_.data();
  for (const Block& block : blocks_) {
    const Index size = block.dofs * block.dofs;
    product_.head(size).setZero();
    for (Index row = block.first_row; row < block.first_row + block.rows; ++row) {
      left_.head(block.dofs).setZero();
      right_.head(block.dofs).setZero();
      measures_.for_row(row, [&](int k, int) {
        left_[*local] += factors.left[k];
        right_[*local++] += factors.right[k];
      });
      add_weighted_outer(block.dofs, left_.data(), factors.weights[row], right_.data(),
                         product_.data());
    }
    for (Index k = 0; k < size; ++k, ++place) {
      if (*place >= 0) values[*place] += product_[k];
    }
  }
}

}  // namespace suci
