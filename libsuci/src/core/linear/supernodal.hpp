#pragma once

#include <cstddef>
#include <vector>

namespace suci {

/// A Cholesky factor in CHOLMOD's supernodal form. Each supernode is a dense block by columns,
/// whose first rows are its own columns. Children come before their parents.
struct Supernodes {
  std::size_t count;
  const int* first_columns;
  const int* row_starts;
  const int* value_starts;
  const int* rows;
  const double* values;

  int columns() const { return first_columns[count]; }
  int width(std::size_t node) const { return first_columns[node + 1] - first_columns[node]; }
  int height(std::size_t node) const { return row_starts[node + 1] - row_starts[node]; }
  int greatest_height() const;
};

/// Solves L L' x = x. For one right side this beats CHOLMOD's own solve, which makes two BLAS calls
/// for each of many small blocks. Threads take whole subtrees, and one does what lies above them.
class Substitution {
 public:
  /// Needs only the factor's pattern. A small factor gets one thread.
  Substitution(const Supernodes& factor, int threads);

  void solve(const Supernodes& factor, double* x);
  int threads() const { return static_cast<int>(shares_.size()); }

 private:
  struct Share {
    std::vector<int> nodes;
    std::vector<double> work;
    std::vector<double> copy;  // Of x, since subtrees add to the same rows above them.
  };

  std::vector<Share> shares_;
  std::vector<int> top_;
};

}  // namespace suci
