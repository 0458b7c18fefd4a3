#include "lua/recording/symbols.hpp"

#include <cstring>
#include <utility>

#include "lua/bindings/stack.hpp"

namespace suci::lua {
namespace {

constexpr const char* symbol_type = "suci symbol";
constexpr std::size_t most_nodes = 200'000;
constexpr std::size_t most_comparisons = 100;

struct Symbol {
  Trace* trace;
  int node;
};

Symbol* to_symbol(lua_State* state, int place) {
  return static_cast<Symbol*>(luaL_testudata(state, place, symbol_type));
}

// One use of an operator or a math function on symbols.
class Use {
 public:
  explicit Use(lua_State* state) : state_(state) {
    for (int place = lua_gettop(state); place > 0 && trace_ == nullptr; --place) {
      if (const Symbol* symbol = to_symbol(state, place)) trace_ = symbol->trace;
    }
    require(trace_ != nullptr, "a number was expected");
  }

  int count() const { return lua_gettop(state_); }
  int operator[](int place) const {
    const auto node = trace_->node_at(state_, place);
    if (!node)
      trace_->refuse(Refusal(text("it does arithmetic on ", luaL_typename(state_, place))));
    return *node;
  }
  std::optional<double> number(int place) const { return to_number(state_, place); }
  Trace& trace() const { return *trace_; }
  int make(Op op, int a, int b = 0, int c = 0) const { return trace_->make(op, a, b, c); }

 private:
  lua_State* state_;
  Trace* trace_ = nullptr;
};

template <Op op>
int unary(const Use& use) {
  return use.make(op, use[1]);
}

template <Op op>
int binary(const Use& use) {
  const int a = use[1];
  return use.make(op, a, use[2]);
}

int power(const Use& use) {
  const auto exponent = use.number(2);
  if (exponent == 0.5) return unary<Op::sqrt>(use);
  if (!exponent || *exponent != std::floor(*exponent) || std::abs(*exponent) > 16)
    return binary<Op::power>(use);
  return use.trace().law.whole_power(use[1], static_cast<int>(*exponent));
}

// Lua's remainder takes the sign of the divisor.
int modulo(const Use& use) {
  const int rest = binary<Op::fmod>(use);
  const int opposed = use.make(Op::less, use.make(Op::multiply, rest, use[2]), Graph::zero);
  return use.make(Op::select, opposed, use.make(Op::add, rest, use[2]), rest);
}

int logarithm(const Use& use) {
  const int natural = unary<Op::log>(use);
  return use.count() < 2 ? natural : use.make(Op::divide, natural, use.make(Op::log, use[2]));
}

int arc_tangent(const Use& use) {
  return use.count() < 2 ? use.make(Op::atan2, use[1], Graph::one) : binary<Op::atan2>(use);
}

template <bool largest>
int extreme(const Use& use) {
  int best = use[1];
  for (int place = 2; place <= use.count(); ++place) {
    const int next = use[place];
    best = use.make(Op::select,
                    largest ? use.make(Op::less, best, next) : use.make(Op::less, next, best), next,
                    best);
  }
  return best;
}

template <bool to_degrees>
int convert_angle(const Use& use) {
  const int angle = use[1];
  return use.make(Op::multiply, angle, use.trace().parameter(to_degrees ? 180 / M_PI : M_PI / 180));
}

struct Rule {
  const char* name;
  int (*apply)(const Use&);
};

// Rounding is left out on purpose: its result could index a table, which no metamethod would show.
constexpr std::array operators{Rule{"__add", binary<Op::add>},
                               Rule{"__sub", binary<Op::subtract>},
                               Rule{"__mul", binary<Op::multiply>},
                               Rule{"__div", binary<Op::divide>},
                               Rule{"__unm", unary<Op::negate>},
                               Rule{"__pow", power},
                               Rule{"__mod", modulo}};
constexpr std::array functions{Rule{"abs", unary<Op::absolute>},
                               Rule{"sqrt", unary<Op::sqrt>},
                               Rule{"exp", unary<Op::exp>},
                               Rule{"log", logarithm},
                               Rule{"sin", unary<Op::sin>},
                               Rule{"cos", unary<Op::cos>},
                               Rule{"tan", unary<Op::tan>},
                               Rule{"asin", unary<Op::asin>},
                               Rule{"acos", unary<Op::acos>},
                               Rule{"atan", arc_tangent},
                               Rule{"atan2", arc_tangent},
                               Rule{"sinh", unary<Op::sinh>},
                               Rule{"cosh", unary<Op::cosh>},
                               Rule{"tanh", unary<Op::tanh>},
                               Rule{"pow", power},
                               Rule{"fmod", binary<Op::fmod>},
                               Rule{"max", extreme<true>},
                               Rule{"min", extreme<false>},
                               Rule{"deg", convert_angle<true>},
                               Rule{"rad", convert_angle<false>}};

int apply_rule(lua_State* state) {
  const Use use(state);
  const auto* rule = static_cast<const Rule*>(lua_touserdata(state, lua_upvalueindex(1)));
  use.trace().push_symbol(state, rule->apply(use));
  return 1;
}

int math_function(lua_State* state) {
  for (int place = lua_gettop(state); place > 0; --place) {
    if (lua_type(state, place) == LUA_TUSERDATA) return guarded<apply_rule>(state);
  }
  return lua_tocfunction(state, lua_upvalueindex(2))(state);
}

using SharedCurve = std::shared_ptr<const compiler::Curve>;

int release_curve(lua_State* state) {
  static_cast<SharedCurve*>(lua_touserdata(state, 1))->reset();
  return 0;
}

int follow_curve(lua_State* state) {
  const auto& curve = *static_cast<SharedCurve*>(lua_touserdata(state, lua_upvalueindex(1)));
  require(curve != nullptr, "this curve has been collected");
  if (const auto x = to_number(state, 1)) {
    lua_pushnumber(state, (*curve)(*x));
    return 1;
  }
  const Symbol* x = to_symbol(state, 1);
  require(x != nullptr, "a curve takes a number, not ", luaL_typename(state, 1));
  Law& law = x->trace->law;
  if (std::find(law.curves.begin(), law.curves.end(), curve) == law.curves.end())
    law.curves.push_back(curve);
  x->trace->push_symbol(state,
                        curve->record(law.graph, x->node, x->trace->parameter(curve->address())));
  return 1;
}

template <Op comparison>
int compare(lua_State* state) {
  const Use use(state);
  const int a = use[1];
  lua_pushboolean(state, use.trace().decide(comparison, a, use[2]) ? 1 : 0);
  return 1;
}

}  // namespace

void Trace::follow(std::vector<bool> outcomes) {
  outcomes_ = std::move(outcomes);
  decisions_.clear();
  needs_nan_ = false;
}

bool Trace::decide(Op comparison, int a, int b) {
  const int condition = make(comparison, a, b);
  bool false_only_for_nan = false;
  for (const Decision& earlier : decisions_) {
    if (earlier.condition == condition) return earlier.outcome;
  }
  for (const Decision& earlier : decisions_) {
    // After "not a < b", "b <= a" holds, unless one of them is NaN.
    const Node& node = law.graph.nodes()[earlier.condition];
    if (node.op == comparison || node.operands[0] != b || node.operands[1] != a) continue;
    if (earlier.outcome || !law.graph.may_be_undefined({a, b}, true)) return !earlier.outcome;
    false_only_for_nan = true;
  }
  if (decisions_.size() >= most_comparisons)
    refuse(Refusal(text("it makes more than ", most_comparisons,
                        " comparisons, as a loop that runs until it converges does")));
  const bool outcome = decisions_.size() >= outcomes_.size() || outcomes_[decisions_.size()];
  decisions_.push_back({condition, outcome});
  needs_nan_ |= false_only_for_nan && !outcome;
  return outcome;
}

int Trace::make(Op op, int a, int b, int c) {
  if (law.graph.nodes().size() >= most_nodes)
    refuse(Refusal(text("it has more than ", most_nodes, " operations")));
  return law.graph.make(op, a, b, c);
}

int Trace::parameter(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  const auto [place, is_new] = parameter_nodes_.try_emplace(bits, 0);
  if (is_new || !merges_numbers) {
    place->second = make(Op::parameter, static_cast<int>(law.parameters.size()));
    law.parameters.push_back(value);
  }
  return place->second;
}

void Trace::push_symbol(lua_State* state, int node) {
  *static_cast<Symbol*>(lua_newuserdatauv(state, sizeof(Symbol), 0)) = {this, node};
  luaL_setmetatable(state, symbol_type);
}

std::optional<int> Trace::node_at(lua_State* state, int place) {
  if (const auto number = to_number(state, place)) return parameter(*number);
  const Symbol* symbol = to_symbol(state, place);
  if (symbol == nullptr) return {};
  return symbol->node;
}

bool is_symbol(lua_State* state, int place) { return to_symbol(state, place) != nullptr; }

bool is_symbol_function(lua_CFunction function) {
  return function == guarded<apply_rule> || function == math_function ||
         function == guarded<follow_curve> || function == guarded<compare<Op::less>> ||
         function == guarded<compare<Op::less_equal>>;
}

int make_curve(lua_State* state) {
  auto curve = std::make_shared<const compiler::Curve>(to_list(state, 1), to_list(state, 2),
                                                       lua_toboolean(state, 3) != 0);
  new (lua_newuserdatauv(state, sizeof(SharedCurve), 0)) SharedCurve(std::move(curve));
  if (luaL_newmetatable(state, "suci curve") != 0) {
    lua_pushcfunction(state, release_curve);
    lua_setfield(state, -2, "__gc");
  }
  lua_setmetatable(state, -2);
  lua_pushcclosure(state, guarded<follow_curve>, 1);
  return 1;
}

void install_symbols(lua_State* state) {
  const StackGuard guard(state);
  if (luaL_newmetatable(state, symbol_type) == 0) return;
  for (const Rule& rule : operators) {
    lua_pushlightuserdata(state, const_cast<Rule*>(&rule));
    lua_pushcclosure(state, guarded<apply_rule>, 1);
    lua_setfield(state, -2, rule.name);
  }
  lua_pushcfunction(state, guarded<compare<Op::less>>);
  lua_setfield(state, -2, "__lt");
  lua_pushcfunction(state, guarded<compare<Op::less_equal>>);
  lua_setfield(state, -2, "__le");

  lua_pushglobaltable(state);
  const int math = push_field(state, -1, "math");
  for (const Rule& rule : functions) {
    lua_settop(state, math);
    lua_pushlightuserdata(state, const_cast<Rule*>(&rule));
    if (lua_iscfunction(state, push_field(state, math, rule.name)) == 0) continue;
    lua_pushcclosure(state, math_function, 2);
    lua_setfield(state, math, rule.name);
  }
}

}  // namespace suci::lua
