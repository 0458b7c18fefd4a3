#pragma once

#include "suci/internal/script.hpp"
#include "suci/internal/text.hpp"

namespace suci::lua {

/// `parameters` is null, or NAME=VALUE strings with a null after them.
inline Script load_for_host(const char* path, const char* const* parameters, bool trusted) {
  require(path != nullptr, "the path is NULL");
  ScriptOptions given;
  given.trusted = trusted;
  for (; parameters != nullptr && *parameters != nullptr; ++parameters) given.set(*parameters);
  return {path, given};
}

}  // namespace suci::lua
