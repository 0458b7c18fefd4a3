#include "lua/model/live_model.hpp"

#include "lua/bindings/natives.hpp"
#include "lua/model/callbacks.hpp"
#include "lua/model/mechanism_parts.hpp"
#include "suci/internal/settings.hpp"

namespace suci::lua {
namespace {

// Lua 5.4 keeps the state of math.random in that function's upvalue, as a block of bytes. Null if
// the model has replaced the function.
Reference random_generator(const Interpreter& interpreter) {
  lua_State* state = interpreter.get();
  const StackGuard guard(state);
  const int math =
      push_field(state, push_field(state, LUA_REGISTRYINDEX, LUA_LOADED_TABLE), "math");
  if (!lua_istable(state, math) || lua_iscfunction(state, push_field(state, math, "random")) == 0 ||
      lua_getupvalue(state, -1, 1) == nullptr || lua_type(state, -1) != LUA_TUSERDATA)
    return {};
  return Reference(interpreter);
}

}  // namespace

LiveModel::LiveModel(const Interpreter& interpreter, int description, Callbacks callbacks,
                     Options options, const BuildOptions& build, BuiltModel& built)
    : interpreter_(interpreter),
      callbacks_(std::move(callbacks)),
      options_(std::move(options)),
      build_(build),
      other_forces_(built.model.forces.size()),
      first_(record(description, built.model, built.notices)),
      current_(first_) {
  built.model.stiffness += std::exchange(first_->stiffness, {});
  read_names(description);
  generator_ = random_generator(interpreter);
  first_random_ = random_state();
  built.laws = first_->laws;
  built.batches = first_->batches;
  for (const LawUse& use : built.laws) {
    if (use.refusal.empty() || !build.compile) continue;
    built.notices.push_back(use.origin + ": this law runs as plain Lua, which is slower, because " +
                            use.refusal);
  }
  if (!callbacks_.all.empty() || !first_->plain_laws.empty()) watch_variables(first_->plain_laws);
  if (!callbacks_.has_actions) return;
  lua_pushvalue(interpreter.get(), description);
  description_ = Reference(interpreter);
}

std::shared_ptr<Elements> LiveModel::record(int description, Model& model,
                                            std::vector<std::string>& notices) {
  const SideEffects& effects = callbacks_.effects;
  auto imposed = model.imposed.begin();
  for (const auto& [function, dofs] : callbacks_.motions) {
    ImposedMotion motion = make_motion(function, options_, model.breakpoints, effects, notices);
    for (std::size_t k = 0; k < dofs; ++k, ++imposed) {
      motion.dof = imposed->dof;
      *imposed = motion;
    }
  }
  is_recorded_.assign(model.loads.size(), false);
  for (const auto& [load, function] : callbacks_.loads) {
    const auto kinks = kinks_of(function, options_, effects);
    model.loads[load].signal.kinks = kinks.value_or(std::vector<double>());
    is_recorded_[load] = kinks.has_value();
  }
  auto elements = std::make_shared<Elements>(
      sort_elements(interpreter_, description, effects, build_, is_adaptive(options_)));
  model.mechanism = record_mechanism(interpreter_, description, effects, build_.compile,
                                     options_.t_end, *elements);
  if (model.mechanism && !elements->follower_loads.empty())
    own_mechanism(model).follower_loads = elements->follower_loads;
  lua_State* state = interpreter_.get();
  const StackGuard guard(state);
  for (const double row : to_list(state, push_field(state, description, "pushing")))
    own_mechanism(model).pushing_rows.push_back(static_cast<Index>(row) - 1);
  elements->mechanism = model.mechanism;
  model.forces.resize(other_forces_);
  model.forces.insert(model.forces.end(), elements->forces.begin(), elements->forces.end());
  return elements;
}

void LiveModel::read_names(int description) {
  lua_State* state = interpreter_.get();
  const StackGuard guard(state);
  name_of_dof_ = to_list(state, push_field(state, description, "name_of_dof"));
  const int names = push_field(state, description, "names");
  for (lua_Integer k = 1; k <= length(state, names); ++k, lua_pop(state, 1))
    names_.emplace_back(lua_tostring(state, push_item(state, names, k)));
}

std::string LiveModel::dof_name(Index dof) const {
  if (dof < 0 || dof >= static_cast<Index>(name_of_dof_.size()) || name_of_dof_[dof] == 0)
    return {};
  return names_[static_cast<std::size_t>(name_of_dof_[dof]) - 1];
}

void LiveModel::watch_variables(const std::vector<Reference>& plain_laws) {
  const auto writes = [](const LawUse& use) { return use.writes; };
  if (!callbacks_.has_actions && callbacks_.effects.empty() &&
      std::none_of(first_->laws.begin(), first_->laws.end(), writes))
    return;
  lua_State* state = interpreter_.get();
  const StackGuard guard(state);
  push_field(state, LUA_REGISTRYINDEX, watch_variables_key);
  lua_newtable(state);
  lua_Integer count = 0;
  for (const auto* roots : {&std::as_const(callbacks_.all), &plain_laws}) {
    for (const Reference& root : *roots) {
      root.push();
      lua_rawseti(state, -2, ++count);
    }
  }
  call(state, 1, 1);
  watch_ = Reference(interpreter_);
}

lua_State* LiveModel::push_watch(const char* name) const {
  push_field(interpreter_.get(), watch_.push(), name);
  return interpreter_.get();
}

std::string LiveModel::random_state() const {
  if (!generator_) return {};
  lua_State* state = interpreter_.get();
  const StackGuard guard(state);
  const int bytes = generator_.push();
  return {static_cast<const char*>(lua_touserdata(state, bytes)), lua_rawlen(state, bytes)};
}

void LiveModel::set_random_state(const std::string& bytes) {
  require(bytes.size() == first_random_.size(), "the saved state of math.random is of another Lua");
  if (!generator_) return;
  const StackGuard guard(interpreter_.get());
  bytes.copy(static_cast<char*>(lua_touserdata(interpreter_.get(), generator_.push())),
             bytes.size());
}

// Every run of the model draws the same random numbers, so that a check sees the same model.
void LiveModel::begin_run() {
  current_ = first_;
  set_random_state(first_random_);
  warning_.clear();
  const StackGuard guard(interpreter_.get());
  if (watch_) call(push_watch("reset"), 0, 0);
}

bool LiveModel::revise(Model& model, Vector& history) {
  if (!description_) return false;
  lua_State* state = interpreter_.get();
  const StackGuard guard(state);
  call(push_watch("has_changed"), 0, 1);
  if (lua_toboolean(state, -1) == 0) return false;
  std::vector<std::string> notices;
  const auto slots = [&] {
    return model.mechanism ? model.mechanism->strains.rows + model.mechanism->constraints.rows : -1;
  };
  const Index slots_before = slots();
  const std::shared_ptr<Elements> revised = record(description_.push(), model, notices);
  require(
      revised->history_places.size() == current_->history_places.size() && slots() == slots_before,
      "an event's action has added a constraint, a strain or a state; declare them all before "
      "the run");
  const Vector old = history;
  history(revised->history_places) = old(current_->history_places);
  current_ = revised;
  return true;
}

std::optional<Diagnostic> LiveModel::audit(const State& state, const Vector& history) {
  for (const SampleElement& sample : current_->samples) {
    if (sample.agrees(state, history)) continue;
    return Diagnostic{
        Code::stale_law,
        message("the law at ", sample.origin, " no longer gives what it did when it was compiled"),
        message("have it depend on its arguments alone, or call it through pcall")};
  }
  return {};
}

void LiveModel::migrate(Vector& history) const {
  if (!current_->former_places.empty()) history(current_->former_places) = Vector(history);
}

void LiveModel::add_warnings(std::vector<Diagnostic>& warnings) const {
  for (const std::string& warning : callbacks_.warnings)
    warnings.push_back({Code::doubtful_input, message(warning)});
  if (!warning_.empty()) warnings.push_back({Code::doubtful_input, message(warning_)});
}

void LiveModel::archive(const Archive& archive) {
  if (!archive.has("warning")) {  // Format 1.
    if (watch_ && !callbacks_.effects.empty())
      warning_ =
          "this checkpoint is of format 1, which has not saved what loads or events did to the "
          "model's own variables";
    return;
  }
  archive.words("warning", warning_);
  if (archive.has("random")) {
    std::string bytes = random_state();
    archive.words("random", bytes);
    set_random_state(bytes);
  }
  if (!watch_) return;
  lua_State* state = interpreter_.get();
  const StackGuard guard(state);
  bool complete = false;
  std::string changes;
  if (!archive.is_loading()) {
    call(push_watch("save"), 0, 2);
    complete = lua_toboolean(state, -2) != 0;
    std::size_t size = 0;
    const char* bytes = lua_tolstring(state, -1, &size);
    changes.assign(bytes, size);
  }
  archive.number("complete", complete);
  archive.words("variables", changes);
  if (!archive.is_loading()) return;
  require(complete, "the run cannot be resumed: it has put ", changes,
          " into the model's variables, which a checkpoint cannot hold");
  push_watch("restore");
  lua_pushlstring(state, changes.data(), changes.size());
  call(state, 1, 0);
}

}  // namespace suci::lua
