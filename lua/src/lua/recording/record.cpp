#include "lua/recording/record.hpp"

#include <utility>

#include "lua/bindings/stack.hpp"
#include "lua/recording/symbols.hpp"

namespace suci::lua {
namespace {

// Eight yielding parts in one law, each written with `if`, have 6561.
constexpr int most_paths = 20'000;
constexpr const char* pure_functions_key = "suci pure functions";
const char recorder_key = 0;

void require_pure(bool is_pure) {
  if (is_pure) return;
  throw Refusal(
      "it changes an upvalue, a global or a table from outside; a law is called many times a step, "
      "at trial states, so keep any memory in its state",
      Refusal::Reason::writes);
}

class LawRecorder {
 public:
  LawRecorder(lua_State* state, int function, int parameters, const Signature& signature,
              const SideEffects& effects)
      : state_(state),
        function_(function),
        parameters_(parameters),
        signature_(signature),
        effects_(effects),
        hook_(lua_gethook(state)),
        hook_mask_(lua_gethookmask(state)),
        hook_count_(lua_gethookcount(state)) {
    lua_pushlightuserdata(state, this);
    lua_rawsetp(state, LUA_REGISTRYINDEX, &recorder_key);
    lua_sethook(state, on_call, LUA_MASKCALL, 0);
  }
  LawRecorder(const LawRecorder&) = delete;
  LawRecorder& operator=(const LawRecorder&) = delete;
  ~LawRecorder() { lua_sethook(state_, hook_, hook_mask_, hook_count_); }

  Law record(bool merges_numbers) {
    trace_.merges_numbers = merges_numbers;
    Law& law = trace_.law;
    for (const bool grounded : signature_.grounded) {
      for (int k = 0; k < 2; ++k) {
        inputs_[k].push_back(grounded ? Graph::zero : trace_.make(Op::input, 2 * law.dofs + k));
      }
      law.dofs += grounded ? 0 : 1;
    }
    const std::vector<int> outputs = explore({});
    law.paths = paths_;
    if (gives_no_forces()) {
      law.forces = outputs;
      return std::move(law);
    }
    const bool spring = signature_.kind == Signature::Kind::spring;
    for (std::size_t k = 0; k < signature_.grounded.size(); ++k) {
      if (signature_.grounded[k]) continue;
      law.forces.push_back(spring && k == 0 ? trace_.make(Op::negate, outputs[0])
                                            : outputs[spring ? 0 : k]);
    }
    law.next_states.assign(outputs.end() - static_cast<int>(signature_.states.size()),
                           outputs.end());
    return std::move(law);
  }

 private:
  bool gives_no_forces() const { return signature_.outputs > 0; }

  // Every function is checked before its first instruction, so a refusal leaves no trace.
  static void on_call(lua_State* state, lua_Debug* frame) {
    lua_getinfo(state, "f", frame);
    if (is_symbol_function(lua_tocfunction(state, -1))) return;
    lua_rawgetp(state, LUA_REGISTRYINDEX, &recorder_key);
    auto* self = static_cast<LawRecorder*>(lua_touserdata(state, -1));
    lua_pop(state, 1);
    try {
      if (lua_iscfunction(state, -1) != 0) return self->check_c_function(*frame);
      return self->check_lua_function(*frame);
    } catch (const InputError& error) {
      lua_pushstring(state, self->trace_.refusal.emplace(Refusal::of(error)).what());
    } catch (const std::exception& error) {
      lua_pushstring(state, error.what());
    }
    lua_error(state);
  }

  void check_c_function(lua_Debug& frame) const {
    const int function = lua_gettop(state_);
    lua_getfield(state_, LUA_REGISTRYINDEX, pure_functions_key);
    lua_pushvalue(state_, function);
    const bool listed = lua_rawget(state_, -2) != LUA_TNIL;
    const bool takes_symbols = lua_toboolean(state_, -1) != 0;
    const bool given_symbol = lua_getlocal(state_, &frame, 1) != nullptr && is_symbol(state_, -1);
    lua_getinfo(state_, "n", &frame);
    require(listed && (takes_symbols || !given_symbol), "it calls ",
            frame.name != nullptr ? frame.name : "a built-in function",
            ", which cannot be recorded");
  }

  void check_lua_function(lua_Debug& frame) {
    const Behaviour does = inspect_function(state_);
    trace_.law.looks_up |= does.reads_by_key;
    require_pure(does.written_upvalues.empty() && !does.writes_shared_fields &&
                 !does.writes_shared_items);
    require(!does.compares_numbers,
            "it compares with == or ~=, which Lua does not let suci record");
    require(!effects_.affect(state_, does), "it reads something that a load or an event changes");
    for (const int parameter : does.written_parameters) {
      lua_getlocal(state_, &frame, parameter);
      require_pure(state_table_ != nullptr && lua_topointer(state_, -1) == state_table_);
      lua_pop(state_, 1);
    }
  }

  // Follows a path, then the other outcome of each comparison that was free on it, and merges.
  std::vector<int> explore(const std::vector<bool>& fixed) {
    if (++paths_ > most_paths)
      throw Refusal(text("it has more than ", most_paths, " paths through its comparisons"),
                    Refusal::Reason::too_many_paths);
    trace_.follow(fixed);
    std::vector<int> outputs;
    try {
      outputs = evaluate();
    } catch (const InputError&) {
      // `if x < 1 ... elseif x >= 1 ... end` gives nothing for a NaN, and need not.
      if (!trace_.needs_nan()) throw;
      return std::vector<int>(output_count_, trace_.make(Op::not_a_number, 0));
    }
    output_count_ = outputs.size();
    const std::vector<Trace::Decision> decisions = trace_.decisions();
    for (std::size_t k = decisions.size(); k-- > fixed.size();) {
      std::vector<bool> other = fixed;
      other.resize(k, true);
      other.push_back(false);
      const std::vector<int> otherwise = explore(other);
      for (std::size_t i = 0; i < outputs.size(); ++i) {
        outputs[i] = merge(decisions[k].condition, outputs[i], otherwise[i]);
      }
    }
    return outputs;
  }

  // What two paths share is kept once, so that independent branches add up and do not multiply.
  int merge(int condition, int a, int b) {
    const Node first = trace_.law.graph.nodes()[a];
    const Node second = trace_.law.graph.nodes()[b];
    for (int k = 0; k < 2 && first.op == Op::add && second.op == Op::add; ++k) {
      if (first.operands[k] != second.operands[k]) continue;
      const int rest = merge(condition, first.operands[1 - k], second.operands[1 - k]);
      return k == 0 ? trace_.make(Op::add, first.operands[0], rest)
                    : trace_.make(Op::add, rest, first.operands[1]);
    }
    return trace_.make(Op::select, condition, a, b);
  }

  int push_arguments() {
    if (signature_.kind == Signature::Kind::motion) {
      trace_.push_symbol(state_, inputs_[0][0]);
      return 1;
    }
    if (signature_.kind == Signature::Kind::spring) {
      for (const auto& ends : inputs_)
        trace_.push_symbol(state_, trace_.make(Op::subtract, ends[1], ends[0]));
      return 2;
    }
    const bool with_v = signature_.kind != Signature::Kind::measure;
    for (const int k : {1, 0}) {
      if (k == 1 && !with_v) continue;
      lua_createtable(state_, static_cast<int>(inputs_[k].size()), 0);
      lua_Integer index = 0;
      for (const int node : inputs_[k]) {
        trace_.push_symbol(state_, node);
        lua_rawseti(state_, -2, ++index);
      }
    }
    require(!effects_.affect_table(lua_topointer(state_, parameters_)),
            "it has parameters that a load or an event changes");
    lua_pushvalue(state_, parameters_);
    return with_v ? 3 : 2;
  }

  // The forces, then the next states.
  std::vector<int> evaluate() {
    const StackGuard guard(state_);
    const auto& names = signature_.states;
    lua_pushnil(state_);
    if (!names.empty()) lua_createtable(state_, 0, static_cast<int>(names.size()));
    const int states = lua_gettop(state_);
    state_table_ = lua_topointer(state_, states);
    for (std::size_t k = 0; k < names.size(); ++k) {
      trace_.push_symbol(state_,
                         trace_.make(Op::input, trace_.law.state_input(static_cast<int>(k))));
      lua_setfield(state_, states, names[k].c_str());
    }
    lua_pushvalue(state_, function_);
    int arguments = push_arguments();
    if (signature_.kind != Signature::Kind::motion) {
      if (!gives_no_forces()) lua_pushvalue(state_, states);
      trace_.push_symbol(
          state_, trace_.make(Op::input, trace_.law.state_input(static_cast<int>(names.size()))));
      arguments += gives_no_forces() ? 1 : 2;
    }
    trace_.refusal.reset();
    try {
      call(state_, arguments, 1);
    } catch (const InputError& error) {
      const std::string cause = error.what();
      throw trace_.refusal.value_or(
          Refusal("it fails when called with symbols (" + cause.substr(0, cause.find('\n')) + ")"));
    }

    std::vector<int> outputs;
    const auto take = [&] {
      const auto node = trace_.node_at(state_, -1);
      require(node.has_value(), "on some path it does not give a number");
      outputs.push_back(*node);
      lua_pop(state_, 1);
    };
    const bool list = signature_.kind == Signature::Kind::element || gives_no_forces();
    const auto count = gives_no_forces() ? signature_.outputs
                                         : static_cast<lua_Integer>(signature_.grounded.size());
    if (list && (count > 1 || lua_istable(state_, -1))) {
      require(length(state_, -1) == count, "on some path it does not give ", count, " values");
      for (lua_Integer k = 1; k <= count; ++k) {
        lua_rawgeti(state_, -1, k);
        take();
      }
    } else {
      take();
    }
    for (const std::string& name : names) {
      push_field(state_, states, name.c_str());
      take();
    }
    require(names.empty() || count_keys(state_, states) == names.size(),
            "it adds a field to its state");
    return outputs;
  }

  lua_State* state_;
  int function_;
  int parameters_;
  const Signature& signature_;
  const SideEffects& effects_;
  lua_Hook hook_;
  int hook_mask_;
  int hook_count_;
  Trace trace_;
  std::array<std::vector<int>, 2> inputs_;  // u, then v.
  const void* state_table_ = nullptr;
  int paths_ = 0;
  std::size_t output_count_ = 0;
};

}  // namespace

void register_pure_functions(lua_State* state) {
  // True: any arguments. False: only while the first one is no symbol.
  constexpr std::string_view list = R"(return {
    [ipairs] = true, [ipairs({})] = true, [pairs] = true, [next] = true, [select] = true,
    [assert] = true, [table.unpack] = true, [table.pack] = true, [rawlen] = true,
    [type] = false, [tonumber] = false, [math.type] = false, [math.tointeger] = false,
    [math.floor] = false, [math.ceil] = false, [math.modf] = false, [error] = true })";
  luaL_loadbuffer(state, list.data(), list.size(), "=suci");
  call(state, 0, 1);
  lua_setfield(state, LUA_REGISTRYINDEX, pure_functions_key);
}

Law record_law(lua_State* state, int function, int parameters, const Signature& signature,
               const SideEffects& effects) {
  Law law = LawRecorder(state, function, parameters, signature, effects).record(true);
  if (signature.kind != Signature::Kind::energy || law.paths > 1) return law;
  // Inertia tensors differ in which of their entries are equal, but all bodies should be one batch.
  return LawRecorder(state, function, parameters, signature, effects).record(false);
}

}  // namespace suci::lua
