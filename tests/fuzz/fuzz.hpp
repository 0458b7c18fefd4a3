#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "suci/error.hpp"

// A reader may refuse any input, but must not crash, hang, or throw anything else.
template <typename Read>
int try_reading(const std::uint8_t* data, std::size_t size, const Read& read) {
  try {
    read(std::string(reinterpret_cast<const char*>(data), size));
  } catch (const suci::InputError&) {
    // A refusal is a fine answer.
  }
  return 0;
}
