#include "lua/model/elements.hpp"

#include <deque>
#include <map>
#include <unordered_map>

#include "lua/bindings/matrix_value.hpp"
#include "lua/compiler/batch.hpp"
#include "lua/model/plain_forces.hpp"
#include "lua/model/recording_key.hpp"
#include "suci/internal/sparse.hpp"

namespace suci::lua {
namespace {

class ElementSorter {
 public:
  ElementSorter(const Interpreter& interpreter, const SideEffects& effects,
                const BuildOptions& options, Index size)
      : interpreter_(interpreter),
        state_(interpreter.get()),
        effects_(effects),
        options_(options),
        size_(size) {}

  // A strain's law is a spring from the ground to that strain's slot.
  void add_springs(int springs, Index strains) {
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
                       to_dof(state_, push_item(state_, to, k), size_ + strains, true)};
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
    built_.stiffness = from_triplets(size_, size_, stiffness);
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

  Elements finish(bool with_landmarks) {
    Index history_size = 0;
    for (Group& group : groups_) {
      group.batch->finish(with_landmarks);
      built_.forces.push_back(group.batch);
      group.history_start = history_size;
      history_size += group.states * group.elements;
    }
    built_.batches = static_cast<int>(groups_.size());
    if (plain_) built_.forces.push_back(plain_);
    for (const auto& [group, element, state] : state_places_) {
      built_.history_places.push_back(group != nullptr
                                          ? group->history_start + state * group->elements + element
                                          : history_size + element + state);
    }
    return std::move(built_);
  }

 private:
  struct Group {
    std::shared_ptr<Batch> batch;
    Index elements = 0;
    Index states = 0;  // Of each element.
    Index history_start = 0;
  };
  // A null group is that of the plain elements.
  struct StatePlace {
    const Group* group;
    Index element;
    Index state;
  };
  struct Recording {
    Signature signature;
    std::size_t use = 0;
    Group* group = nullptr;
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
    Group* group = recording.group;
    const auto states = static_cast<Index>(element_.initial_states.size());
    for (Index k = 0; k < states; ++k)
      state_places_.push_back({group, group != nullptr ? group->elements : plain_states_, k});
    if (group != nullptr) {
      group->batch->add_element(free_dofs_, recording.parameters, element_.initial_states);
      ++group->elements;
      return;
    }
    if (!plain_) plain_ = std::make_shared<PlainElements>(interpreter_);
    plain_->add(element_, law, parameters);
    plain_states_ += states;
    for (const int value : {law, parameters}) {
      if (!plain_laws_.insert(lua_topointer(state_, value)).second) continue;
      lua_pushvalue(state_, value);
      built_.plain_laws.emplace_back(interpreter_);
    }
  }

  // The first few recordings of each law are samples, and then ever fewer.
  void check(const Law& recorded, int law, int parameters) {
    const std::string place = origin(state_, law);
    const std::int64_t count = ++recordings_at_[place];
    if (count > 16 && (count & (count - 1)) != 0) return;
    const auto checker =
        std::make_shared<LawCheck>(interpreter_, recorded, element_, law, parameters);
    if (recorded.looks_up && !checker->agrees_for_likely_states()) looks_up_by_state_.insert(place);
    if (looks_up_by_state_.count(place) > 0) return;
    built_.samples.push_back({checker,
                              place,
                              {free_dofs_.begin(), free_dofs_.end()},
                              state_places_.size(),
                              element_.initial_states.size()});
  }

  Group* group_for(Law recorded) {
    Group*& group = group_of_shape_[recorded.shape()];
    if (group == nullptr) {
      const auto states = static_cast<Index>(recorded.next_states.size());
      group = &groups_.emplace_back(
          Group{std::make_shared<Batch>(std::move(recorded), options_.threads), 0, states});
    }
    return group;
  }

  const Recording& recording_for(int law, int parameters) {
    const RecordingKey key = recording_key(state_, law, parameters);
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
      check(recorded, law, parameters);
      require(!recorded.looks_up || looks_up_by_state_.count(origin(state_, law)) == 0,
              "it uses a state as the key of a table");
      recording.parameters = recorded.parameters;
      recording.group = group_for(std::move(recorded));
    } catch (const InputError& error) {
      refusal = error.what();
    }
    recording.use = law_use(built_.laws, origin(state_, law), refusal);
    return recordings_[key] = std::move(recording);
  }

  const Interpreter& interpreter_;
  lua_State* state_;
  const SideEffects& effects_;
  const BuildOptions& options_;
  Elements built_;
  Index size_;
  Element element_;
  std::vector<int> free_dofs_;
  std::map<RecordingKey, Recording> recordings_;
  std::unordered_map<std::string, Group*> group_of_shape_;
  std::deque<Group> groups_;
  std::vector<StatePlace> state_places_;
  std::map<std::string, std::int64_t> recordings_at_;
  std::set<std::string> looks_up_by_state_;
  Index plain_states_ = 0;
  std::set<const void*> plain_laws_;
  std::shared_ptr<PlainElements> plain_;
};

}  // namespace

Elements sort_elements(const Interpreter& interpreter, int description, const SideEffects& effects,
                       const BuildOptions& options, bool with_landmarks) {
  lua_State* state = interpreter.get();
  const StackGuard guard(state);
  ElementSorter sorter(interpreter, effects, options, dofs_of(state, description));
  sorter.add_springs(push_field(state, description, "springs"),
                     length(state, push_field(state, description, "strains")));
  sorter.add_general(push_field(state, description, "elements"));
  return sorter.finish(with_landmarks);
}

}  // namespace suci::lua
