#include "lua/model/checked_model.hpp"

#include "suci/internal/mechanism.hpp"

namespace suci::lua {
namespace {

// While it lives, `print` can be silenced. It must be there before the model notes its variables.
class PrintSwitch {
 public:
  explicit PrintSwitch(const Interpreter& interpreter) : state_(interpreter.get()) {
    const StackGuard guard(state_);
    lua_pushglobaltable(state_);
    push_field(state_, lua_gettop(state_), "print");
    lua_pushvalue(state_, -1);
    original_ = Reference(interpreter);
    lua_pushcclosure(state_, forward, 1);
    switch_ = Reference(interpreter);
    install(switch_);
  }
  PrintSwitch(const PrintSwitch&) = delete;
  PrintSwitch& operator=(const PrintSwitch&) = delete;
  ~PrintSwitch() { install(original_); }

  void set(bool prints) {
    const StackGuard guard(state_);
    const int function = switch_.push();
    prints ? void(original_.push()) : lua_pushnil(state_);
    lua_setupvalue(state_, function, 1);
  }

 private:
  static int forward(lua_State* state) {
    if (lua_isnil(state, lua_upvalueindex(1))) return 0;
    lua_pushvalue(state, lua_upvalueindex(1));
    lua_insert(state, 1);
    lua_call(state, lua_gettop(state) - 1, 0);
    return 0;
  }

  void install(const Reference& function) {
    const StackGuard guard(state_);
    lua_pushglobaltable(state_);
    lua_pushliteral(state_, "print");
    function.push();
    lua_rawset(state_, -3);
  }

  lua_State* state_;
  Reference original_;
  Reference switch_;
};

// Each run starts from the model's first variables, so the real one comes last and leaves its own.
class SilentCheck final : public RunCheck {
 public:
  explicit SilentCheck(const Interpreter& interpreter) : print_(interpreter) {}

  std::optional<Verdict> before(const Model& model, const Settings& settings) override {
    print_.set(false);
    std::optional<Verdict> verdict = PriorCheck(cost).before(model, settings);
    print_.set(true);
    return verdict;
  }

  std::optional<RunCost> cost;

 private:
  PrintSwitch print_;
};

}  // namespace

RunCost BuiltModel::cost(const OutputOptions& output) const {
  const auto dofs = static_cast<double>(model.dofs());
  const auto entries = static_cast<double>(model.mass.nonZeros() + model.stiffness.nonZeros());
  // A factor fills in as the rows grow longer.
  double nanoseconds = 100 + 5 * dofs + entries * (1 + std::min(entries / dofs, 50.0) / 5);
  for (const LawUse& use : laws)
    nanoseconds += static_cast<double>(use.elements) * (use.refusal.empty() ? 5 : 300);
  nanoseconds += 300 * dofs * static_cast<double>(hand_written.size());
  if (model.mechanism) nanoseconds += 500 + dofs * (100 + std::min(5 * dofs, 500.0));
  const auto is_function = [](const Load& load) { return !load.signal.piecewise_linear; };
  const auto functions =
      static_cast<std::size_t>(std::count_if(model.loads.begin(), model.loads.end(), is_function));
  const auto calls = 8 * (output.named.size() + functions) + 8 * model.events.size();
  return {1e-9 * nanoseconds,
          3e-7 * static_cast<double>(calls) + 6e-8 * static_cast<double>(output.dofs.size())};
}

CheckedModel build_checked_model(const Interpreter& interpreter, int description,
                                 const Settings& settings) {
  const bool may_check = settings.accuracy || settings.verify.value_or(true);
  const auto check = may_check ? std::make_shared<SilentCheck>(interpreter) : nullptr;
  CheckedModel checked{
      build_model(interpreter, description, settings.options, {1, true, settings.output.absolute}),
      check};
  if (check && !checked.built.may_write) check->cost = checked.built.cost(settings.output);
  return checked;
}

}  // namespace suci::lua
