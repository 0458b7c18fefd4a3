#pragma once

#include <array>
#include <vector>

#include "suci/internal/cpu.hpp"
#include "suci/types.hpp"

// Linear algebra on tiles of four DOFs in a row, each one vector of the CPU. That costs some zeros,
// and saves an index for every number.
namespace suci {

constexpr Index tile_width = 4;
constexpr Index tile_size = tile_width * tile_width;

using Lanes =
    double __attribute__((vector_size(sizeof(double) * tile_width), aligned(8), may_alias));

constexpr Index tiles_for(Index size) { return (size + tile_width - 1) / tile_width; }

SUCI_INLINE Lanes& lanes_at(double* values) { return *reinterpret_cast<Lanes*>(values); }
SUCI_INLINE const Lanes& lanes_at(const double* values) {
  return *reinterpret_cast<const Lanes*>(values);
}

SUCI_INLINE double sum_of(const Lanes& lanes) {
  return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
}

/// Starts as zeros, and on a cache line, so that no tile lies across two.
class TileVector : public VectorView {
 public:
  explicit TileVector(Index size = 0) : VectorView(nullptr, 0) { reset(size); }
  TileVector(const TileVector& other) : TileVector() { *this = other; }
  TileVector& operator=(const TileVector& other) {
    lines_ = other.lines_;
    point_at_lines(other.size());
    return *this;
  }
  TileVector(TileVector&&) = default;
  ~TileVector() = default;

  void reset(Index size) {
    lines_.assign((size + Line::length - 1) / Line::length, {});
    point_at_lines(size);
  }

 private:
  struct alignas(64) Line {
    static constexpr Index length = 8;
    std::array<double, length> values;
  };

  // Eigen's way to move a map.
  void point_at_lines(Index size) {
    new (static_cast<VectorView*>(this)) VectorView(reinterpret_cast<double*>(lines_.data()), size);
  }

  std::vector<Line> lines_;
};

/// A square tile of a matrix, by columns, while it is in registers.
struct Tile {
  SUCI_INLINE explicit Tile(const double* values)
      : first(lanes_at(values)),
        second(lanes_at(values + tile_width)),
        third(lanes_at(values + 2 * tile_width)),
        fourth(lanes_at(values + 3 * tile_width)) {}

  SUCI_INLINE void store(double* values) const {
    lanes_at(values) = first;
    lanes_at(values + tile_width) = second;
    lanes_at(values + 2 * tile_width) = third;
    lanes_at(values + 3 * tile_width) = fourth;
  }

  SUCI_INLINE void add_outer_product(const Lanes& column, const double* row) {
    first += row[0] * column;
    second += row[1] * column;
    third += row[2] * column;
    fourth += row[3] * column;
  }

  Lanes first, second, third, fourth;
};

}  // namespace suci
