#include "core/linear/rough_factor.hpp"

#include "suci/internal/cpu.hpp"
#include "suci/internal/floating_point.hpp"

// A supernode is cut into panels of up to eight columns, and a panel into chunks of eight rows from
// its diagonal down. With D its triangle and B what lies below, it holds D^-1 and -B D^-1. A panel
// is then one product going forwards, and the transposed one going back.
namespace suci {
namespace {

using Chunk = RoughFactor::Chunk;
using Lanes = float __attribute__((vector_size(sizeof(Chunk)), may_alias));
constexpr int side = 8;
constexpr int chunks_fetched_ahead = 64;

int chunks_for(int rows) { return (rows + side - 1) / side; }

template <int width>
SUCI_INLINE void eliminate_panel(const Lanes* panel, int chunks, Lanes* x) {
  std::array<float, width> known;
  const Lanes first = x[0];
  for (int j = 0; j < width; ++j) known[j] = first[j];
  const Lanes numbers{0, 1, 2, 3, 4, 5, 6, 7};
  x[0] = numbers < float{width} ? Lanes{} : first;
  for (int i = 0; i < chunks; ++i, panel += width) {
    Lanes sum = x[i];
#pragma GCC unroll 8
    for (int j = 0; j < width; ++j) {
      if (j % 2 == 0) __builtin_prefetch(panel + j + chunks_fetched_ahead);
      sum += panel[j] * known[j];
    }
    x[i] = sum;
  }
}

template <int... lanes>
SUCI_INLINE void shuffle(const Lanes& a, const Lanes& b, Lanes& result) {
#ifdef __clang__
  result = __builtin_shufflevector(a, b, lanes...);
#else
  using Places = int __attribute__((vector_size(sizeof(Chunk))));
  result = __builtin_shuffle(a, b, Places{lanes...});
#endif
}

// The sums of neighbouring lanes, within each half: first a's, and then b's.
SUCI_INLINE void add_neighbours(Lanes& a, const Lanes& b) {
  Lanes even;
  shuffle<0, 2, 8, 10, 4, 6, 12, 14>(a, b, even);
  shuffle<1, 3, 9, 11, 5, 7, 13, 15>(a, b, a);
  a += even;
}

template <int width>
SUCI_INLINE void recover_panel(const Lanes* panel, int chunks, Lanes* x) {
  Lanes sums[side] = {};
  for (int i = chunks - 1; i >= 0; --i) {
#pragma GCC unroll 8
    for (int j = width - 1; j >= 0; --j) {
      if (j % 2 == 0) __builtin_prefetch(panel + (i * width + j - chunks_fetched_ahead));
      sums[j] += panel[i * width + j] * x[i];
    }
  }
#pragma GCC unroll 4
  for (int j = 0; j < side; j += 2) add_neighbours(sums[j], sums[j + 1]);
  add_neighbours(sums[0], sums[2]);
  add_neighbours(sums[4], sums[6]);
  shuffle<0, 1, 2, 3, 8, 9, 10, 11>(sums[0], sums[4], sums[1]);
  shuffle<4, 5, 6, 7, 12, 13, 14, 15>(sums[0], sums[4], sums[2]);
  const Lanes totals = sums[1] + sums[2];
  const Lanes numbers{0, 1, 2, 3, 4, 5, 6, 7};
  x[0] = numbers < float{width} ? totals : x[0];
}

template <bool forwards, int width = side>
SUCI_INLINE void apply_panel(int actual_width, const Lanes* panel, int chunks, Lanes* x) {
  if constexpr (width > 1) {
    if (actual_width < width)
      return apply_panel<forwards, width - 1>(actual_width, panel, chunks, x);
  }
  return forwards ? eliminate_panel<width>(panel, chunks, x)
                  : recover_panel<width>(panel, chunks, x);
}

SUCI_VECTORIZED void substitute(const Supernodes& factor, const Chunk* panels, float* x,
                                Chunk* space) {
  const auto* panel = reinterpret_cast<const Lanes*>(panels);
  auto* lanes = reinterpret_cast<Lanes*>(space);
  auto* work = reinterpret_cast<float*>(space);
  for (std::size_t pass = 0; pass < 2 * factor.count; ++pass) {
    const bool forwards = pass < factor.count;
    const std::size_t node = forwards ? pass : 2 * factor.count - 1 - pass;
    const int width = factor.width(node);
    const int height = factor.height(node);
    const int* rows = factor.rows + factor.row_starts[node];
    const int chunks = chunks_for(height);
    lanes[chunks - 1] = Lanes{};
    for (int i = 0; i < height; ++i) work[i] = x[rows[i]];
    for (int k = 0, count = chunks_for(width); k < count; ++k) {
      const int p = forwards ? k : count - 1 - k;
      const int columns = std::min(side, width - side * p);
      const int length = columns * (chunks - p);
      if (forwards) {
        apply_panel<true>(columns, panel, chunks - p, lanes + p);
        panel += length;
      } else {
        apply_panel<false>(columns, panel -= length, chunks - p, lanes + p);
      }
    }
    for (int i = 0, changed = forwards ? height : width; i < changed; ++i) x[rows[i]] = work[i];
  }
}

// `block` and `rows` start at the panel's diagonal, and the block's columns lie `stride` apart.
SUCI_VECTORIZED Chunk* copy_panel(const double* block, std::ptrdiff_t stride, int width, int height,
                                  const int* rows, const double* scales, Chunk* panel) {
  for (int first = 0; first < height; first += side, panel += width) {
    const int count = std::min(side, height - first);
    std::array<double, side> row_scales{};
    for (int i = 0; i < count; ++i) row_scales[i] = first + i < width ? 1 : scales[rows[first + i]];
    // Solves P D = (I, -B), from the last column back.
    std::array<std::array<double, side>, side> columns;
    for (int j = width - 1; j >= 0; --j) {
      const double* source = block + j * stride;
      std::array<double, side> column{};
      if (first > 0 && count == side) {
        for (int i = 0; i < side; ++i) column[i] = -source[first + i];
      } else {
        for (int i = 0; i < count; ++i)
          column[i] = first + i < width ? (i == j ? 1 : 0) : -source[first + i];
      }
      for (int k = j + 1; k < width; ++k) {
        for (int i = 0; i < side; ++i) column[i] -= source[k] * columns[k][i];
      }
      const double inverse = 1 / source[j];
      const double unscale = 1 / scales[rows[j]];
      for (int i = 0; i < side; ++i) {
        columns[j][i] = column[i] * inverse;
        panel[j].rows[i] = static_cast<float>(columns[j][i] * row_scales[i] * unscale);
      }
    }
  }
  return panel;
}

}  // namespace

RoughFactor::RoughFactor(const Supernodes& factor)
    : work_(chunks_for(factor.greatest_height())), x_(factor.columns()) {
  std::size_t chunks = 0;
  for (std::size_t node = 0; node < factor.count; ++node) {
    for (int j = 0; j < factor.width(node); ++j)
      chunks += chunks_for(factor.height(node)) - j / side;
  }
  // With room on both sides for what is fetched ahead.
  panels_.resize(chunks + std::size_t{2} * chunks_fetched_ahead);
}

void RoughFactor::copy(const Supernodes& factor, const Vector& scales) {
  const FlushSubnormals flush;
  Chunk* panel = &panels_[chunks_fetched_ahead];
  for (std::size_t node = 0; node < factor.count; ++node) {
    const std::ptrdiff_t height = factor.height(node);
    for (int j = 0; j < factor.width(node); j += side) {
      panel = copy_panel(factor.values + factor.value_starts[node] + j * (height + 1), height,
                         std::min(side, factor.width(node) - j), factor.height(node) - j,
                         factor.rows + factor.row_starts[node] + j, scales.data(), panel);
    }
  }
}

void RoughFactor::solve(const Supernodes& factor, const Vector& scales, Vector& x) {
  const FlushSubnormals flush;
  x.array() *= scales.array();
  const double size = std::max(x.lpNorm<Eigen::Infinity>(), 1e-300);
  x_ = (x * (1 / size)).cast<float>();
  substitute(factor, &panels_[chunks_fetched_ahead], x_.data(), work_.data());
  x = size * x_.cast<double>().cwiseProduct(scales);
}

}  // namespace suci
