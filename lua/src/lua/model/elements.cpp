#include "lua/model/elements.hpp"

#include <cstring>
#include <map>
#include <unordered_map>

#include "lua/bindings/matrix_value.hpp"
#include "lua/compiler/batch.hpp"
#include "lua/model/plain_forces.hpp"
#include "suci/internal/sparse.hpp"

namespace suci::lua {
namespace {

class ElementSorter {
 public:
  ElementSorter(const Interpreter& interpreter, const SideEffects& effects,
                const BuildOptions& options, BuiltModel& built)
      : interpreter_(interpreter),
        state_(interpreter.get()),
        effects_(effects),
        options_(options),
        built_(built),
        size_(built.model.dofs()) {}

  void add_springs(int springs) {
    const int from = push_field(state_, springs, "from");
    const int to = push_field(state_, springs, "to");
    const int laws = push_field(state_, springs, "laws");
    const int states = push_field(state_, springs, "states");
    lua_pushnil(state_);
    const int no_parameters = lua_gettop(state_);
    Triplets stiffness;
    element_.signature.kind = Signature::Kind::spring;
    for (lua_Integer k = 1, count = length(state_, laws); k <= count; ++k) {
      element_.dofs = {to_dof(state_, push_item(state_, from, k), size_, true),
                       to_dof(state_, push_item(state_, to, k), size_, true)};
      const int law = push_item(state_, laws, k);
      if (const auto value = to_number(state_, law)) {
        for (const int i : element_.dofs) {
          for (const int j : element_.dofs) {
            if (i >= 0 && j >= 0) stiffness.emplace_back(i, j, i == j ? *value : -*value);
          }
        }
      } else {
        add(law, no_parameters, push_item(state_, states, k));
      }
      lua_settop(state_, no_parameters);
    }
    if (!stiffness.empty()) built_.model.stiffness += from_triplets(size_, size_, stiffness);
  }

  void add_general(int elements) {
    element_.signature.kind = Signature::Kind::element;
    for (lua_Integer k = 1, count = length(state_, elements); k <= count; ++k) {
      const StackGuard guard(state_);
      const int given = push_item(state_, elements, k);
      element_.dofs.clear();
      for (lua_Integer i = 1; i <= length(state_, given); ++i) {
        element_.dofs.push_back(to_dof(state_, push_item(state_, given, i), size_, true));
        lua_pop(state_, 1);
      }
      const int law = push_field(state_, given, "law");
      const int parameters = push_field(state_, given, "parameters");
      add(law, parameters, push_field(state_, given, "state"));
    }
  }

  void finish(bool with_landmarks) {
    for (const auto& batch : batches_) {
      batch->finish(with_landmarks);
      built_.model.forces.push_back(batch);
    }
    built_.batches = static_cast<int>(batches_.size());
    if (plain_) built_.model.forces.push_back(plain_);
    for (const LawUse& use : built_.laws) {
      if (use.refusal.empty() || !options_.compile) continue;
      built_.notices.push_back(
          use.origin + ": this law runs as plain Lua, which is slower, because " + use.refusal);
    }
  }

 private:
  struct Recording {
    Signature signature;
    std::size_t use = 0;
    Batch* batch = nullptr;
    std::vector<double> parameters;
  };

  void read_state(int table) {
    auto& names = element_.signature.states;
    names.clear();
    element_.initial_states.clear();
    if (!lua_istable(state_, table)) return;
    for (lua_pushnil(state_); lua_next(state_, table) != 0; lua_pop(state_, 1)) {
      if (lua_type(state_, -2) == LUA_TSTRING) names.emplace_back(lua_tostring(state_, -2));
    }
    std::sort(names.begin(), names.end());
    for (const auto& name : names) {
      element_.initial_states.push_back(number_field(state_, table, name.c_str()).value_or(NAN));
    }
  }

  void add(int law, int parameters, int state_table) {
    read_state(state_table);
    element_.signature.grounded.clear();
    free_dofs_.clear();
    for (const int dof : element_.dofs) {
      element_.signature.grounded.push_back(dof < 0);
      if (dof >= 0) free_dofs_.push_back(dof);
    }
    if (free_dofs_.empty()) return;
    const Recording& recording = recording_for(law, parameters);
    ++built_.laws[recording.use].elements;
    if (recording.batch != nullptr) {
      recording.batch->add_element(free_dofs_, recording.parameters, element_.initial_states);
      return;
    }
    if (!plain_) plain_ = std::make_shared<PlainElements>(interpreter_);
    plain_->add(element_, law, parameters);
  }

  const Recording& recording_for(int law, int parameters) {
    // Numbers and booleans have no address, so they are known by their bits.
    const double value = to_number(state_, parameters).value_or(lua_toboolean(state_, parameters));
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    const Key key{lua_topointer(state_, law), lua_topointer(state_, parameters),
                  lua_type(state_, parameters), bits};
    const auto known = recordings_.find(key);
    if (known != recordings_.end() && known->second.signature == element_.signature) {
      return known->second;
    }
    if (recordings_.size() > 1000) recordings_.clear();
    Recording recording{element_.signature, 0, nullptr, {}};
    std::string refusal;
    try {
      require(options_.compile, "compiling is off");
      Law recorded = record_law(state_, law, parameters, element_.signature, effects_);
      recording.parameters = recorded.parameters;
      Batch*& batch = batch_of_shape_[recorded.shape()];
      if (batch == nullptr) {
        batch =
            batches_.emplace_back(std::make_shared<Batch>(std::move(recorded), options_.threads))
                .get();
      }
      recording.batch = batch;
    } catch (const InputError& error) {
      refusal = error.what();
    }
    const auto [place, is_new] =
        use_of_.try_emplace({origin(state_, law), refusal}, built_.laws.size());
    if (is_new) built_.laws.push_back({place->first.first, 0, refusal});
    recording.use = place->second;
    return recordings_[key] = std::move(recording);
  }

  using Key = std::tuple<const void*, const void*, int, std::uint64_t>;

  const Interpreter& interpreter_;
  lua_State* state_;
  const SideEffects& effects_;
  const BuildOptions& options_;
  BuiltModel& built_;
  Index size_;
  Element element_;
  std::vector<int> free_dofs_;
  std::map<Key, Recording> recordings_;
  std::map<std::pair<std::string, std::string>, std::size_t> use_of_;
  std::unordered_map<std::string, Batch*> batch_of_shape_;
  std::vector<std::shared_ptr<Batch>> batches_;
  std::shared_ptr<PlainElements> plain_;
};

}  // namespace

void add_elements(const Interpreter& interpreter, int description, const SideEffects& effects,
                  const BuildOptions& options, bool with_landmarks, BuiltModel& built) {
  lua_State* state = interpreter.get();
  const StackGuard guard(state);
  ElementSorter sorter(interpreter, effects, options, built);
  sorter.add_springs(push_field(state, description, "springs"));
  sorter.add_general(push_field(state, description, "elements"));
  sorter.finish(with_landmarks);
}

}  // namespace suci::lua
