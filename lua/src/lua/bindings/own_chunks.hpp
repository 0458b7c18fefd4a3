#pragma once

#include <string_view>
#include <vector>

namespace suci::lua {

/// One of suci's own Lua files. Those named "suci.…" are the library, which models may require.
struct OwnChunk {
  std::string_view name;
  std::string_view bytecode;
};

std::vector<OwnChunk> own_chunks();

}  // namespace suci::lua
