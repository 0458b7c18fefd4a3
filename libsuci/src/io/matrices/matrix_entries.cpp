#include "io/matrices/matrix_entries.hpp"

namespace suci {

void MatrixEntries::add(std::size_t line, Index row, Index column, double value) {
  ++count_;
  if (value == 0) return;
  if (mirror_ < 0 && row == column) file_.fail(line, "a skew matrix has zeros on its diagonal");
  if (row < column && first_upper_line_ == 0) first_upper_line_ = line;
  if (row > column && first_lower_line_ == 0) first_lower_line_ = line;
  entries_.emplace_back(row - 1, column - 1, value);
}

void MatrixEntries::refuse_mirrored_pairs(const SparseMatrix& stored) const {
  for (const auto& entry : entries_) {
    if (entry.row() <= entry.col() || stored.coeff(entry.col(), entry.row()) == 0) continue;
    file_.fail(std::max(first_upper_line_, first_lower_line_),
               "a symmetric file holds one triangle, but this one has both (", entry.row() + 1,
               ", ", entry.col() + 1,
               ") and its mirror image; if it is the whole matrix, mark it general");
  }
}

SparseMatrix MatrixEntries::build(std::size_t size_line, Index rows, Index columns) {
  if (mirror_ != 0 && rows != columns) {
    file_.fail(size_line, "a symmetric matrix must be square, but this one is ", rows, " by ",
               columns);
  }
  if (std::max(rows, columns) > 1'000'000 + 1000 * count_) {
    file_.fail(size_line, "a size of ", rows, " by ", columns, " is not credible for ", count_,
               " entries");
  }
  SparseMatrix stored(rows, columns);
  stored.setFromTriplets(entries_.begin(), entries_.end());
  if (mirror_ == 0) return stored;
  if (first_upper_line_ > 0 && first_lower_line_ > 0) refuse_mirrored_pairs(stored);
  entries_ = {};
  SparseMatrix mirrored = stored.transpose();
  mirrored.prune([](Index row, Index column, double /*value*/) { return row != column; });
  return stored + mirror_ * mirrored;
}

}  // namespace suci
