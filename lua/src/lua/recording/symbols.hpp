#pragma once

#include <lua.hpp>
#include <optional>
#include <unordered_map>
#include <vector>

#include "lua/recording/refusal.hpp"
#include "suci/compiler/law.hpp"

namespace suci::lua {

using compiler::Graph;
using compiler::Law;
using compiler::Node;
using compiler::Op;

/// The law being recorded, and the path through its comparisons that this call follows.
class Trace {
 public:
  struct Decision {
    int condition;
    bool outcome;
  };

  /// Starts a call whose first comparisons have these outcomes. Later ones come out true.
  void follow(std::vector<bool> outcomes);
  bool decide(Op comparison, int a, int b);
  /// The path so far can be taken only with a NaN.
  bool needs_nan() const { return needs_nan_; }
  const std::vector<Decision>& decisions() const { return decisions_; }

  int make(Op op, int a, int b = 0, int c = 0);
  int parameter(double value);
  void push_symbol(lua_State* state, int node);
  /// The node of a symbol or a number on the stack.
  std::optional<int> node_at(lua_State* state, int place);

  /// Notes the refusal, which would otherwise come back from Lua as mere text, and throws it.
  [[noreturn]] void refuse(const Refusal& why) {
    refusal = why;
    throw Refusal(why);
  }

  Law law;
  std::optional<Refusal> refusal;
  /// Equal numbers are one parameter, by which comparisons are known again.
  bool merges_numbers = true;

 private:
  bool needs_nan_ = false;
  std::vector<bool> outcomes_;
  std::vector<Decision> decisions_;
  std::unordered_map<std::uint64_t, int> parameter_nodes_;
};

bool is_symbol(lua_State* state, int place);

/// Sets up the symbols' metatable, and makes the functions in `math` accept symbols. For numbers
/// they call the originals.
void install_symbols(lua_State* state);

/// suci.curve: takes xs, ys and whether it is smooth; gives a function of a number or a symbol.
int make_curve(lua_State* state);

/// Whether a C function belongs to the symbols.
bool is_symbol_function(lua_CFunction function);

}  // namespace suci::lua
