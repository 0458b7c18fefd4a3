#pragma once

#include <set>
#include <string>

#include "lua/recording/bytecode.hpp"

namespace suci::lua {

/// What the functions that run during the integration (loads, events) may change. A law that reads
/// any of it cannot be recorded once and for all.
class SideEffects {
 public:
  /// Adds the function at `place`, and those that it names as upvalues or globals.
  void add(lua_State* state, int place);

  bool empty() const { return upvalues_.empty() && fields_.empty() && tables_.empty(); }
  /// Whether they print, write or append to a list, which no law could notice.
  bool keeps_a_log() const { return keeps_a_log_; }
  bool may_write() const { return may_write_; }
  /// Whether the function on top of the stack may read something that changes.
  bool affect(lua_State* state, const Behaviour& behaviour) const;
  bool affect_table(const void* table) const { return tables_.count(table) > 0; }

 private:
  std::set<const void*> visited_;
  std::set<const void*> upvalues_;
  std::set<const void*> tables_;
  std::set<std::string> fields_;
  bool keeps_a_log_ = false;
  bool may_write_ = false;
};

}  // namespace suci::lua
