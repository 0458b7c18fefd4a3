#include "lua/recording/bytecode.hpp"

#include <cstdint>
#include <cstring>
#include <optional>

#include "suci/internal/text.hpp"

static_assert(LUA_VERSION_NUM == 504, "the bytecode reader knows Lua 5.4");

namespace suci::lua {
namespace {

// Lua 5.4's opcodes, as far as they matter here.
enum Opcode {
  move = 0,
  set_upvalue = 10,
  get_table = 12,
  set_upvalue_field = 15,
  set_table = 16,
  set_index = 17,
  set_field = 18,
  new_table = 19,
  first_metamethod_call = 46,
  last_metamethod_call = 48,
  concatenate = 53,
  jump = 56,
  equal = 57,
  equal_constant = 60,
  equal_integer = 61,
  test_and_set = 67,
  function_call = 68,
  for_loop = 73,
  for_prepare = 74,
  iterator_call = 76,
  iterator_loop = 77,
  closure = 79,
  variable_arguments = 80
};

struct Bytecode {
  std::uint32_t bits;

  int op() const { return static_cast<int>(bits & 0x7FU); }
  int a() const { return static_cast<int>(bits >> 7U & 0xFFU); }
  int b() const { return static_cast<int>(bits >> 16U & 0xFFU); }

  bool writes(int slot) const {
    if (op() == function_call || op() == variable_arguments || op() == iterator_call)
      return a() <= slot;
    const bool stores = op() == set_upvalue || (op() >= set_upvalue_field && op() <= set_field) ||
                        (op() >= first_metamethod_call && op() <= last_metamethod_call);
    return a() == slot && !stores &&
           (op() <= concatenate || op() == test_and_set || op() == closure);
  }

  // Relative to the next instruction.
  std::optional<int> jump_distance() const {
    if (op() == jump) return static_cast<int>(bits >> 7U) - 0xFFFFFF;
    if (op() == for_loop || op() == iterator_loop) return -static_cast<int>(bits >> 15U);
    if (op() == for_prepare) return static_cast<int>(bits >> 15U) + 1;
    return {};
  }
};

// The outermost function of a stripped dump.
struct Prototype {
  enum class Kind { other, number, string };
  struct Constant {
    Kind kind;
    std::string_view string;
  };

  explicit Prototype(std::string_view dump) : rest(dump) {
    take(16 + sizeof(lua_Integer) + sizeof(lua_Number));   // The header, and the count of upvalues.
    for (int skipped = 0; skipped < 3; ++skipped) size();  // The source, and its two lines.
    parameters = static_cast<unsigned char>(take(3)[0]);
    code.resize(size());
    std::memcpy(code.data(), take(4 * code.size()).data(), 4 * code.size());
    for (std::size_t left = size(); left > 0; --left) {
      const int type = take(1)[0] & 0x0F;
      if (type == LUA_TSTRING) {
        constants.push_back({Kind::string, take(size() - 1)});
      } else {
        if (type == LUA_TNUMBER) take(sizeof(lua_Number));
        constants.push_back({type == LUA_TNUMBER ? Kind::number : Kind::other, {}});
      }
    }
  }

  std::string_view take(std::size_t count) {
    require(count <= rest.size(), "its bytecode is not Lua 5.4's");
    const std::string_view taken = rest.substr(0, count);
    rest.remove_prefix(count);
    return taken;
  }

  std::size_t size() {
    for (std::size_t value = 0;;) {
      const auto byte = static_cast<unsigned char>(take(1)[0]);
      value = value << 7U | (byte & 0x7FU);
      if (byte >= 0x80) return value;
    }
  }

  static constexpr int made_here = 0;
  static constexpr int unknown = -1;

  // Where the table in a slot surely comes from: made_here, a parameter from 1, or unknown.
  int source(int slot, int at) const {
    int writer = at - 1;
    while (writer >= 0 && !code[writer].writes(slot)) --writer;
    for (int from = 0; from < static_cast<int>(code.size()); ++from) {
      const auto distance = code[from].jump_distance();
      if (!distance || from + 1 + *distance <= writer || from + 1 + *distance > at) continue;
      if (from < writer) return unknown;
      for (int later = at; later < from; ++later) {
        if (code[later].writes(slot)) return unknown;
      }
    }
    if (writer < 0) return slot < parameters ? slot + 1 : unknown;
    if (code[writer].op() == move) return source(code[writer].b(), writer);
    return code[writer].op() == new_table ? made_here : unknown;
  }

  std::string_view rest;
  int parameters = 0;
  std::vector<Bytecode> code;
  std::vector<Constant> constants;
};

}  // namespace

Behaviour inspect_function(lua_State* state) {
  std::string dump;
  const auto append = [](lua_State*, const void* bytes, std::size_t size, void* target) {
    static_cast<std::string*>(target)->append(static_cast<const char*>(bytes), size);
    return 0;
  };
  lua_dump(state, append, &dump, 1);
  const Prototype function(dump);

  Behaviour found;
  for (const auto& constant : function.constants) {
    if (constant.kind == Prototype::Kind::string) found.strings.emplace_back(constant.string);
  }
  for (int at = 0; at < static_cast<int>(function.code.size()); ++at) {
    const Bytecode instruction = function.code[at];
    const int op = instruction.op();
    found.compares_numbers |=
        op == equal || op == equal_integer ||
        (op == equal_constant &&
         function.constants.at(instruction.b()).kind == Prototype::Kind::number);
    found.reads_by_key |= op == get_table;
    if (op == set_upvalue) found.written_upvalues.push_back(instruction.b() + 1);
    if (op < set_upvalue_field || op > set_field) continue;
    const int source =
        op == set_upvalue_field ? Prototype::unknown : function.source(instruction.a(), at);
    if (source == Prototype::made_here) continue;
    const bool by_name = op == set_upvalue_field || op == set_field;
    if (by_name) found.written_fields.emplace_back(function.constants.at(instruction.b()).string);
    if (source == Prototype::unknown) {
      (by_name ? found.writes_shared_fields : found.writes_shared_items) = true;
    } else {
      found.written_parameters.push_back(source);
    }
  }
  return found;
}

}  // namespace suci::lua
