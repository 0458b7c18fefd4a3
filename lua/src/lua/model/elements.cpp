#include "lua/model/elements.hpp"

#include <deque>
#include <map>
#include <numeric>

#include "lua/bindings/matrix_value.hpp"
#include "lua/model/plain_forces.hpp"
#include "lua/model/recording_key.hpp"
#include "suci/internal/sparse.hpp"

namespace suci::lua {
namespace {

// Releases up to 1.1 ran a law of more paths as plain Lua, which gave its states another place.
constexpr int most_paths_of_format_2 = 1024;
// Such a law takes up to a second to record, so only the first few at one place are.
constexpr std::int64_t most_long_recordings = 32;

// Among the dampings that leave a part out, this says that it is a load, which all do.
constexpr std::size_t load_mark = std::numeric_limits<std::size_t>::max();

class ElementSorter {
 public:
  ElementSorter(const Interpreter& interpreter, const SideEffects& effects,
                const BuildOptions& options, Index size)
      : interpreter_(interpreter),
        state_(interpreter.get()),
        effects_(effects),
        options_(options),
        size_(size) {}

  void read_dampings(int list) {
    const StackGuard guard(state_);
    built_.left_out.resize(length(state_, list));
    for (std::size_t k = 0; k < built_.left_out.size(); ++k) {
      const int given = push_item(state_, list, static_cast<lua_Integer>(k) + 1);
      for (const auto& [key, parts] :
           {std::pair{"springs", &undamped_springs_}, {"elements", &undamped_elements_}}) {
        for (const double place : to_list(state_, push_field(state_, given, key)))
          (*parts)[static_cast<lua_Integer>(place)].insert(k);
      }
      lua_settop(state_, list);
    }
  }

  // A strain's law is a spring from the ground to that strain's slot.
  void add_springs(int springs, Index strains) {
    const int from = push_field(state_, springs, "from");
    const int to = push_field(state_, springs, "to");
    const int laws = push_field(state_, springs, "laws");
    const int states = push_field(state_, springs, "states");
    lua_pushnil(state_);
    const int no_parameters = lua_gettop(state_);
    Triplets stiffness;
    std::vector<Triplets> left_out(built_.left_out.size());
    element_.signature.kind = Signature::Kind::spring;
    for (lua_Integer k = 1, count = length(state_, laws); k <= count; ++k) {
      element_.dofs = {to_dof(state_, push_item(state_, from, k), size_, true),
                       to_dof(state_, push_item(state_, to, k), size_ + strains, true)};
      const int law = push_item(state_, laws, k);
      dampings_ = undamped_springs_.count(k) > 0 ? undamped_springs_[k] : Dampings();
      if (const auto value = to_number(state_, law)) {
        for (const int i : element_.dofs) {
          for (const int j : element_.dofs) {
            if (i < 0 || j < 0) continue;
            stiffness.emplace_back(i, j, i == j ? *value : -*value);
            for (const std::size_t damping : dampings_)
              left_out[damping].push_back(stiffness.back());
          }
        }
      } else {
        add(law, no_parameters, push_item(state_, states, k));
      }
      lua_settop(state_, no_parameters);
    }
    built_.stiffness = from_triplets(size_, size_, stiffness);
    for (std::size_t k = 0; k < left_out.size(); ++k) {
      if (!left_out[k].empty())
        built_.left_out[k].stiffness = from_triplets(size_, size_, left_out[k]);
    }
  }

  // The law of several strains is an element on their slots.
  void add_general(int elements, Index strains) {
    element_.signature.kind = Signature::Kind::element;
    for (lua_Integer k = 1, count = length(state_, elements); k <= count; ++k) {
      const StackGuard guard(state_);
      const int given = push_item(state_, elements, k);
      dampings_ = undamped_elements_.count(k) > 0 ? undamped_elements_[k] : Dampings();
      if (boolean_field(state_, given, "is_load")) dampings_.insert(load_mark);
      element_.dofs.clear();
      for (lua_Integer i = 1; i <= length(state_, given); ++i) {
        element_.dofs.push_back(to_dof(state_, push_item(state_, given, i), size_ + strains, true));
        lua_pop(state_, 1);
      }
      const int law = push_field(state_, given, "law");
      const int parameters = push_field(state_, given, "parameters");
      add(law, parameters, push_field(state_, given, "state"));
    }
  }

  Elements finish(bool with_landmarks) {
    Index history_size = 0;
    const auto add_force = [&](Group& group, std::shared_ptr<Force> force) {
      for (const std::size_t k : group.dampings)
        (k == load_mark ? built_.follower_loads : built_.left_out[k].forces).push_back(force.get());
      built_.forces.push_back(std::move(force));
      group.history_start =
          std::exchange(history_size, history_size + group.states * group.elements);
    };
    for (Group& group : groups_) {
      group.batch->finish(with_landmarks);
      add_force(group, group.batch);
      for (SampleElement& sample : group.samples) {
        sample.first_state = group.history_start;
        sample.elements = group.elements;
        built_.samples.push_back(std::move(sample));
      }
    }
    built_.batches = static_cast<int>(groups_.size());
    for (auto& [dampings, group] : plain_groups_) add_force(group, group.plain);
    for (const auto& [group, element, state] : state_places_)
      built_.history_places.push_back(group->history_start + state * group->elements + element);
    find_former_places();
    return std::move(built_);
  }

 private:
  // The Rayleigh dampings that leave a part out. Parts that differ in them share no force.
  using Dampings = std::set<std::size_t>;
  // For its history, a group of plain elements counts as one element with all their states.
  struct Group {
    Dampings dampings;
    std::shared_ptr<compiler::ForceBatch> batch;
    std::shared_ptr<PlainElements> plain;
    Index elements = 0;
    Index states = 0;  // Of each element.
    Index history_start = 0;
    std::vector<SampleElement> samples{};
    bool was_plain = false;
  };
  struct StatePlace {
    const Group* group;
    Index element;
    Index state;
  };
  struct Recording {
    Signature signature;
    Dampings dampings;
    std::size_t use = 0;
    Group* group = nullptr;
    std::vector<double> parameters{};
  };

  void find_former_places() {
    std::vector<Index>& places = built_.former_places;
    if (std::none_of(groups_.begin(), groups_.end(),
                     [](const Group& one) { return one.was_plain; }))
      return;
    const auto rank = [this](Index state) {
      const Group* group = state_places_[state].group;
      const bool was_plain = group->plain || group->was_plain;
      return std::pair{was_plain, was_plain ? state : built_.history_places[state]};
    };
    places.resize(state_places_.size());
    std::iota(places.begin(), places.end(), 0);
    std::sort(places.begin(), places.end(), [&](Index a, Index b) { return rank(a) < rank(b); });
    for (Index& state : places) state = built_.history_places[state];
  }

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
    if (group != nullptr) {
      for (Index k = 0; k < states; ++k) state_places_.push_back({group, group->elements, k});
      group->batch->add_element(free_dofs_, recording.parameters, element_.initial_states);
      ++group->elements;
      return;
    }
    group = &plain_groups_[dampings_];
    if (!group->plain)
      *group = {dampings_, nullptr, std::make_shared<PlainElements>(interpreter_), 1};
    group->plain->add(element_, law, parameters);
    for (Index k = 0; k < states; ++k) state_places_.push_back({group, 0, group->states++});
    for (const int value : {law, parameters}) {
      if (!plain_laws_.insert(lua_topointer(state_, value)).second) continue;
      lua_pushvalue(state_, value);
      built_.plain_laws.emplace_back(interpreter_);
    }
  }

  // Null unless this recording is a sample.
  std::shared_ptr<LawCheck> check_for(const compiler::Law& recorded, int law, int parameters,
                                      const std::string& place) {
    if (!is_sampled(++recordings_at_[place])) return nullptr;
    auto check = std::make_shared<LawCheck>(
        recorded, element_function(interpreter_, element_, law, parameters));
    if (recorded.looks_up && !check->agrees_for_likely_states(element_.initial_states))
      looks_up_by_state_.insert(place);
    return check;
  }

  Group* group_for(compiler::Law recorded) {
    Group*& group = group_of_shape_[{recorded.shape(), dampings_}];
    if (group != nullptr) {
      group->batch->keep(recorded.curves);
      return group;
    }
    const auto states = static_cast<Index>(recorded.next_states.size());
    return group = &groups_.emplace_back(
               Group{dampings_, make_force_batch(std::move(recorded), options_.threads), nullptr, 0,
                     states});
  }

  const Recording& recording_for(int law, int parameters) {
    const RecordingKey key = recording_key(state_, law, parameters);
    const auto known = recordings_.find(key);
    if (known != recordings_.end() && known->second.signature == element_.signature &&
        known->second.dampings == dampings_) {
      return known->second;
    }
    if (recordings_.size() > 1000) recordings_.clear();
    Recording recording{element_.signature, dampings_};
    const std::string place = origin(state_, law);
    std::optional<Refusal> refusal;
    try {
      require(options_.compile, "compiling is off");
      require(long_recordings_[place] < most_long_recordings, "it has over ",
              most_paths_of_format_2,
              " paths through its comparisons, and is made anew for each of many elements");
      compiler::Law recorded = record_law(state_, law, parameters, element_.signature, effects_);
      const bool is_long = recorded.paths > most_paths_of_format_2;
      long_recordings_[place] += is_long ? 1 : 0;
      const auto check = check_for(recorded, law, parameters, place);
      require(!recorded.looks_up || looks_up_by_state_.count(place) == 0,
              "it uses a state as the key of a table");
      recording.parameters = recorded.parameters;
      Group& group = *(recording.group = group_for(std::move(recorded)));
      group.was_plain = is_long;
      if (check) {
        group.samples.push_back({check,
                                 place,
                                 {free_dofs_.begin(), free_dofs_.end()},
                                 group.batch.get(),
                                 group.elements,
                                 0,
                                 group.states});
      }
    } catch (const InputError& error) {
      refusal = Refusal::of(error);
      if (refusal->reason == Refusal::Reason::too_many_paths)
        long_recordings_[place] = most_long_recordings;
    }
    recording.use = law_use(built_.laws, place, refusal);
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
  std::map<std::pair<std::string, Dampings>, Group*> group_of_shape_;
  std::deque<Group> groups_;
  std::vector<StatePlace> state_places_;
  std::map<std::string, std::int64_t> recordings_at_;
  std::map<std::string, std::int64_t> long_recordings_;
  std::set<std::string> looks_up_by_state_;
  std::set<const void*> plain_laws_;
  std::map<Dampings, Group> plain_groups_;
  std::map<lua_Integer, Dampings> undamped_springs_, undamped_elements_;
  Dampings dampings_;  // Of the element at hand.
};

}  // namespace

Elements sort_elements(const Interpreter& interpreter, int description, const SideEffects& effects,
                       const BuildOptions& options, bool with_landmarks) {
  lua_State* state = interpreter.get();
  const StackGuard guard(state);
  ElementSorter sorter(interpreter, effects, options, dofs_of(state, description));
  sorter.read_dampings(push_field(state, description, "rayleigh"));
  const auto strains =
      static_cast<Index>(number_field(state, description, "strain_count").value_or(0));
  sorter.add_springs(push_field(state, description, "springs"), strains);
  sorter.add_general(push_field(state, description, "elements"), strains);
  return sorter.finish(with_landmarks);
}

}  // namespace suci::lua
