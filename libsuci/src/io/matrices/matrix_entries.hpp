#pragma once

#include <vector>

#include "io/text_file.hpp"
#include "suci/types.hpp"

namespace suci {

/// Collects the entries of a matrix file. Memory follows what was read, not what a header claims.
class MatrixEntries {
 public:
  static constexpr Index largest_size = 50'000'000;

  /// `mirror` is 1 for a symmetric matrix, -1 for a skew one, and 0 for a general one.
  MatrixEntries(const TextFile& file, int mirror) : file_(file), mirror_(mirror) {}

  /// Indices count from 1.
  void add(std::size_t line, Index row, Index column, double value);
  Index count() const { return count_; }
  SparseMatrix build(std::size_t size_line, Index rows, Index columns);

 private:
  void refuse_mirrored_pairs(const SparseMatrix& stored) const;

  const TextFile& file_;
  int mirror_;
  Index count_ = 0;
  std::vector<Eigen::Triplet<double>> entries_;
  std::size_t first_upper_line_ = 0;
  std::size_t first_lower_line_ = 0;
};

}  // namespace suci
