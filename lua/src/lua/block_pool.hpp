#pragma once

#include <array>
#include <cstddef>
#include <cstdlib>
#include <memory>

namespace suci::lua {

/// Memory for an interpreter, which takes and drops small blocks by the thousand. The pool keeps
/// what it has handed out, so it has a fixed size, and all else comes from malloc.
class BlockPool {
 public:
  explicit BlockPool(std::size_t capacity);

  /// As Lua's allocator: a size of 0 frees the block, and a failure gives null and keeps it.
  void* resize(void* block, std::size_t old_size, std::size_t size);

 private:
  static constexpr std::size_t grain = alignof(std::max_align_t);
  static constexpr std::size_t largest = 32 * grain;
  struct Spare {
    Spare* next;
  };

  static std::size_t grains_for(std::size_t size) { return (size + grain - 1) / grain; }
  bool owns(const void* block) const;
  void* take(std::size_t size);

  std::unique_ptr<std::byte, void (*)(void*)> memory_;
  std::size_t capacity_;
  std::size_t used_ = 0;
  std::array<Spare*, largest / grain + 1> spares_{};  // By their grains.
};

}  // namespace suci::lua
