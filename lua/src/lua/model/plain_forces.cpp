#include "lua/model/plain_forces.hpp"

#include <utility>

#include "lua/bindings/matrix_value.hpp"

namespace suci::lua {
namespace {

class InternalForce final : public Force {
 public:
  InternalForce(Reference force, Reference tangents, ForceTraits traits)
      : force_(std::move(force)), tangents_(std::move(tangents)), traits_(std::move(traits)) {
    const StackGuard guard(force_.state());
    force_name_ = origin(force_.state(), force_.push()) + ": the force returned";
    if (tangents_) tangents_name_ = origin(force_.state(), tangents_.push()) + ": the tangent ";
  }

  void add_force(const Point& at, VectorView r) override {
    const StackGuard guard(force_.state());
    const int result = call_with_state(force_, at, 1);
    require(r.size() == 1 || lua_type(force_.state(), result) != LUA_TNUMBER, force_name_,
            " is one number, but a list of ", r.size(), " is needed");
    r += to_vector(force_.state(), result, r.size(), force_name_);
  }

  bool add_tangents(const Point& at, Tangents& tangents) override {
    if (!tangents_) return false;
    lua_State* state = tangents_.state();
    const StackGuard guard(state);
    const int stiffness = call_with_state(tangents_, at, LUA_MULTRET);
    require(stiffness == guard.height() + 2, tangents_name_,
            "function must return two values, C and K; either may be nil");
    visit_matrix(
        state, stiffness - 1, at.u.size(), tangents_name_ + "C",
        [&](Index row, Index column, double value) { tangents.add(row, column, value, 0); });
    visit_matrix(
        state, stiffness, at.u.size(), tangents_name_ + "K",
        [&](Index row, Index column, double value) { tangents.add(row, column, 0, value); });
    return true;
  }

  ForceTraits traits() const override { return traits_; }

 private:
  static int call_with_state(const Reference& function, const Point& at, int results) {
    lua_State* state = function.state();
    function.push();
    push_list(state, at.v.data(), at.v.size());
    push_list(state, at.u.data(), at.u.size());
    lua_pushnumber(state, at.t);
    call(state, 3, results);
    return lua_gettop(state);
  }

  Reference force_;
  Reference tangents_;
  ForceTraits traits_;
  std::string force_name_;
  std::string tangents_name_;
};

double value_at(const ConstVectorView& values, int dof) { return dof < 0 ? 0 : values[dof]; }

}  // namespace

std::shared_ptr<Force> make_internal_force(Reference force, Reference tangents,
                                           ForceTraits traits) {
  return std::make_shared<InternalForce>(std::move(force), std::move(tangents), std::move(traits));
}

PlainElements::PlainElements(const Interpreter& interpreter) {
  lua_newtable(interpreter.get());
  callables_ = Reference(interpreter);
}

void PlainElements::add(const Element& element, int law, int parameters) {
  lua_State* state = callables_.state();
  const StackGuard guard(state);
  const int table = callables_.push();
  auto place = 2 * static_cast<lua_Integer>(elements_.size());
  for (const int value : {law, parameters}) {
    lua_pushvalue(state, value);
    lua_rawseti(state, table, ++place);
  }
  elements_.push_back(element);
}

ForceTraits PlainElements::traits() const {
  ForceTraits traits;
  for (const Element& element : elements_) {
    for (const int row : element.dofs) {
      if (row >= 0) traits.support.push_back(row);
      for (const int column : element.dofs) {
        if (row >= 0 && column >= 0) traits.pattern.emplace_back(row, column);
      }
    }
  }
  return traits;
}

Vector PlainElements::initial_history() const {
  std::vector<double> all;
  for (const Element& element : elements_) {
    all.insert(all.end(), element.initial_states.begin(), element.initial_states.end());
  }
  return ConstVectorView(all.data(), static_cast<Index>(all.size()));
}

int PlainElements::push_arguments(const Element& element, const Point& at, int parameters) {
  lua_State* state = callables_.state();
  const std::vector<int>& dofs = element.dofs;
  if (element.signature.kind == Signature::Kind::spring) {
    for (const auto* values : {&at.u, &at.v}) {
      lua_pushnumber(state, value_at(*values, dofs[1]) - value_at(*values, dofs[0]));
    }
    return 2;
  }
  local_.resize(dofs.size());
  for (const auto* values : {&at.v, &at.u}) {
    for (std::size_t k = 0; k < dofs.size(); ++k) local_[k] = value_at(*values, dofs[k]);
    push_list(state, local_.data(), local_.size());
  }
  lua_pushvalue(state, parameters);
  return 3;
}

void PlainElements::take_forces(const Element& element, int law, double* r) {
  lua_State* state = callables_.state();
  const auto number = to_number(state, -1);
  if (element.signature.kind == Signature::Kind::spring) {
    if (!number) {
      throw InputError(text(origin(state, law), ": the spring's law returned ",
                            luaL_typename(state, -1), ", not a number"));
    }
    local_ = {-*number, *number};
  } else if (number && element.dofs.size() == 1) {
    local_ = {*number};
  } else if (const auto fault = read_list(state, lua_gettop(state), local_.data(), local_.size())) {
    throw InputError(text(origin(state, law), ": the element's result ", *fault));
  }
  for (std::size_t k = 0; k < local_.size(); ++k) {
    if (element.dofs[k] >= 0) r[element.dofs[k]] += local_[k];
  }
}

void PlainElements::take_states(const Element& element, int law, int states, double* next) const {
  lua_State* state = callables_.state();
  const auto& names = element.signature.states;
  for (const std::string& name : names) {
    const auto value = number_field(state, states, name.c_str());
    if (!value)
      throw InputError(text(origin(state, law), ": the state's ", name, " must stay a number"));
    *next++ = *value;
  }
  if (count_keys(state, states) != names.size()) {
    throw InputError(origin(state, law) +
                     ": the law sets a field that its initial state does not have");
  }
}

void PlainElements::evaluate(const Point& at, double* r, double* next) {
  lua_State* state = callables_.state();
  const StackGuard guard(state);
  const int table = callables_.push();
  lua_Integer place = 0;
  Index history = 0;
  for (const Element& element : elements_) {
    lua_settop(state, table);
    const int law = push_item(state, table, ++place);
    const int parameters = push_item(state, table, ++place);
    const auto& names = element.signature.states;
    if (names.empty() && r == nullptr) continue;
    lua_pushnil(state);
    if (!names.empty()) lua_createtable(state, 0, static_cast<int>(names.size()));
    const int states = lua_gettop(state);
    const Index first_state = history;
    for (const std::string& name : names) {
      lua_pushnumber(state, at.history[history++]);
      lua_setfield(state, states, name.c_str());
    }
    lua_pushvalue(state, law);
    const int arguments = push_arguments(element, at, parameters);
    lua_pushvalue(state, states);
    lua_pushnumber(state, at.t);
    call(state, arguments + 2, 1);
    if (r != nullptr) take_forces(element, law, r);
    if (next != nullptr) take_states(element, law, states, next + first_state);
  }
}

}  // namespace suci::lua
