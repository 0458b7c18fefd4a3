#pragma once

#include "suci/error.hpp"

namespace suci::lua {

/// Why a function cannot be recorded. The message starts with "it".
struct Refusal : InputError {
  enum class Reason { other, writes, too_many_paths };

  explicit Refusal(const std::string& words, Reason given = Reason::other)
      : InputError(words), reason(given) {}
  /// Of any other error that ends a recording.
  static Refusal of(const InputError& error) {
    const auto* own = dynamic_cast<const Refusal*>(&error);
    return own != nullptr ? *own : Refusal(error.what());
  }

  Reason reason;
};

}  // namespace suci::lua
