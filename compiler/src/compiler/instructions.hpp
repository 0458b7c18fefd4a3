#pragma once

#include <array>
#include <vector>

#include "suci/compiler/graph.hpp"

namespace suci::compiler {

/// The most elements that are evaluated together.
constexpr int longest_block = 256;

using Two = double __attribute__((vector_size(16), aligned(8), may_alias));
using Four = double __attribute__((vector_size(32), aligned(8), may_alias));

/// An operation on whole arrays, one entry an element. Its result and operands are slots.
struct Instruction {
  Op op;
  int result;
  std::array<int, 3> operands;
  /// How many sines and cosines from here on need none of each other's results. 0 for one that
  /// must round as the C library does.
  int sines = 0;
  /// A call of the library with the same operands for all elements, which is made once.
  bool is_shared = false;
};

/// Instructions from `first` up to `last`.
struct Stretch {
  int first;
  int last;
};

/// The arrays of one thread. A leaf's slot may be pointed at the caller's own data.
struct Workspace {
  /// Arithmetic runs on up to this many entries beyond a block's end, less one.
  static constexpr int line = 8;
  struct alignas(64) CacheLine {
    std::array<double, line> values;
  };

  // The spare line keeps arrays from lying a whole page apart, which stalls loads behind stores.
  static int lines_for(int length) { return length / line + 1; }
  double* own(int slot) {
    return reinterpret_cast<double*>(storage.data() + slot * lines_per_slot);
  }

  std::size_t lines_per_slot = 0;
  std::vector<CacheLine> storage;
  std::vector<const double*> slots;
};

constexpr int most_sines_at_once = 8;

constexpr bool is_sine(Op op) { return op == Op::sin || op == Op::cos; }

constexpr bool calls_library(Op op) {
  return (op >= Op::exp && op <= Op::tanh) || (op >= Op::power && op <= Op::fmod);
}

}  // namespace suci::compiler
