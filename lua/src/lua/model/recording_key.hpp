#pragma once

#include <cstring>
#include <tuple>

#include "lua/bindings/stack.hpp"
#include "lua/recording/refusal.hpp"
#include "suci/internal/script.hpp"

namespace suci::lua {

/// Equal for elements that can share one recording of their function.
using RecordingKey = std::tuple<const void*, const void*, int, std::uint64_t>;

inline RecordingKey recording_key(lua_State* state, int function, int parameters) {
  // Numbers and booleans have no address, so they are known by their bits.
  const double value = to_number(state, parameters).value_or(lua_toboolean(state, parameters));
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return {lua_topointer(state, function), lua_topointer(state, parameters),
          lua_type(state, parameters), bits};
}

/// The place in `laws` of the entry for this origin and refusal, which is added if it is new.
inline std::size_t law_use(std::vector<LawUse>& laws, const std::string& origin,
                           const std::optional<Refusal>& why) {
  const std::string refusal = why ? why->what() : "";
  for (std::size_t k = laws.size(); k-- > 0;) {
    if (laws[k].origin == origin && laws[k].refusal == refusal) return k;
  }
  laws.push_back({origin, 0, refusal, why && why->reason == Refusal::Reason::writes});
  return laws.size() - 1;
}

}  // namespace suci::lua
