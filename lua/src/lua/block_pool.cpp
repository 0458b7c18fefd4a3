#include "lua/block_pool.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <new>
#include <utility>

namespace suci::lua {

BlockPool::BlockPool(std::size_t capacity)
    : memory_(static_cast<std::byte*>(std::malloc(capacity)), std::free),
      capacity_(memory_ ? capacity : 0) {}

bool BlockPool::owns(const void* block) const {
  return reinterpret_cast<std::uintptr_t>(block) - reinterpret_cast<std::uintptr_t>(memory_.get()) <
         capacity_;
}

void* BlockPool::take(std::size_t size) {
  if (size > largest) return std::malloc(size);
  const std::size_t grains = grains_for(size);
  if (Spare*& spare = spares_[grains]; spare != nullptr) return std::exchange(spare, spare->next);
  if (used_ + grains * grain > capacity_) return std::malloc(size);
  return memory_.get() + std::exchange(used_, used_ + grains * grain);
}

void* BlockPool::resize(void* block, std::size_t old_size, std::size_t size) {
  if (block == nullptr) return size > 0 ? take(size) : nullptr;
  if (!owns(block)) {
    if (size > 0) return std::realloc(block, size);
    std::free(block);
    return nullptr;
  }
  if (grains_for(size) == grains_for(old_size)) return block;
  void* moved = nullptr;
  if (size > 0) {
    moved = take(size);
    if (moved == nullptr) return nullptr;
    std::memcpy(moved, block, std::min(size, old_size));
  }
  Spare*& spare = spares_[grains_for(old_size)];
  spare = new (block) Spare{spare};
  return moved;
}

}  // namespace suci::lua
