#pragma once

#include <array>

#include "core/linear/supernodal.hpp"
#include "suci/types.hpp"

namespace suci {

/// A Cholesky factor in single precision, for an iteration that corrects its errors. It has half
/// the bytes to fetch, and they lie in the order in which a solve needs them.
class RoughFactor {
 public:
  struct alignas(32) Chunk {
    std::array<float, 8> rows;
  };

  /// Needs only the factor's pattern.
  explicit RoughFactor(const Supernodes& factor);

  /// `scales` are the inverse roots of the matrix's diagonal, which keep units out of range of
  /// harm.
  void copy(const Supernodes& factor, const Vector& scales);
  /// Solves L L' x = x.
  void solve(const Supernodes& factor, const Vector& scales, Vector& x);

 private:
  std::vector<Chunk> panels_;
  std::vector<Chunk> work_;
  Eigen::VectorXf x_;
};

}  // namespace suci
