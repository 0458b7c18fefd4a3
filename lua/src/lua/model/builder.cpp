#include "lua/model/builder.hpp"

#include "lua/bindings/file_values.hpp"
#include "lua/bindings/matrix_value.hpp"
#include "lua/model/callbacks.hpp"
#include "lua/model/damping.hpp"
#include "lua/model/live_model.hpp"
#include "lua/model/plain_forces.hpp"
#include "lua/model/rotor.hpp"
#include "suci/internal/settings.hpp"

namespace suci::lua {
namespace {

class Builder {
 public:
  Builder(const Interpreter& interpreter, int description)
      : interpreter_(interpreter),
        state_(interpreter.get()),
        description_(description),
        size_(dofs_of(state_, description)),
        built_{Model(size_)} {}

  BuiltModel build(const Options& options, const BuildOptions& build) {
    const StackGuard guard(state_);
    Model& model = built_.model;
    t_end_ = options.t_end;
    is_absolute_ = build.absolute_columns;
    each("warnings",
         [&](int warning) { callbacks_.warnings.emplace_back(lua_tostring(state_, warning)); });
    each("notices", [&](int notice) { built_.notices.emplace_back(lua_tostring(state_, notice)); });
    model.mass = to_matrix(state_, field("mass"), size_, "the mass");
    model.u0 = to_vector(state_, field("u0"), size_, "u0");
    model.v0 = to_vector(state_, field("v0"), size_, "v0");
    model.breakpoints = to_list(state_, field("breakpoints"));
    model.fixed = to_dofs(state_, field("fixed"), size_);
    each("stiffness",
         [&](int part) { model.stiffness += to_matrix(state_, part, size_, "the stiffness"); });
    each("damping",
         [&](int part) { model.damping += to_matrix(state_, part, size_, "the damping"); });
    each("loads", [&](int load) { add_load(load); });
    each("ground_motions", [&](int motion) { add_ground_motion(motion); });
    each("events", [&](int event) { add_event(event); });
    each("internal_forces", [&](int part) { add_internal_force(part); });
    each("prescribed", [&](int part) { add_prescribed(part); });
    each("support_records", [&](int part) { add_support_record(part); });
    const auto source =
        std::make_shared<LiveModel>(interpreter_, description_, callbacks_, options, build, built_);
    built_.rotor = rotor_of(state_, description_);
    if (options.static_start) built_.rotor.require_steady("a static start");
    add_damping(interpreter_, description_, source->elements(),
                options.static_start || options.quasi_static, built_);
    note_relative_outputs();
    if (const Reference exact = callback(description_, "exact"))
      built_.exact = make_exact(exact, size_);
    model.source = source;
    built_.may_write = callbacks_.effects.may_write();
    return std::move(built_);
  }

 private:
  int field(const char* key) const { return push_field(state_, description_, key); }

  template <typename Visit>
  void each(const char* key, const Visit& visit) {
    const StackGuard guard(state_);
    const int list = field(key);
    for (lua_Integer k = 1, count = length(state_, list); k <= count; ++k) {
      visit(push_item(state_, list, k));
      lua_settop(state_, list);
    }
  }

  // A function that will run during the integration, if the table has one.
  Reference callback(int table, const char* key) {
    if (!lua_isfunction(state_, push_field(state_, table, key))) return {};
    callbacks_.effects.add(state_, lua_gettop(state_));
    return callbacks_.all.emplace_back(interpreter_);
  }

  std::vector<Index> dofs(int table) const {
    return to_dofs(state_, push_field(state_, table, "dofs"), size_);
  }

  Signal signal(int table) {
    if (const Reference function = callback(table, "signal")) {
      callbacks_.loads.emplace_back(built_.model.loads.size(), function);
      return make_signal(function);
    }
    const int source = push_field(state_, table, "signal");
    if (lua_istable(state_, source)) warn_if_outside_run(source);
    return plain_signal(state_, source);
  }

  void warn_if_outside_run(int record) {
    const int times = push_field(state_, record, "times");
    const double first = to_number(state_, push_item(state_, times, 1)).value_or(0);
    const double last =
        to_number(state_, push_item(state_, times, length(state_, times))).value_or(0);
    if (first < t_end_ && last > 0) return;
    callbacks_.warnings.push_back(text(string_field(state_, record, "path").value_or("a record"),
                                       ": its times, from ", first, " to ", last,
                                       ", lie outside the run, from 0 to ", t_end_,
                                       "; pass start = 0 to suci.record to move them"));
  }

  void add_support_record(int part) {
    const int record = push_field(state_, part, "record");
    warn_if_outside_run(record);
    ImposedMotion motion =
        support_motion(0, to_record(state_, record), number_field(state_, part, "scale"));
    for (const Index dof : dofs(part)) {
      motion.dof = dof;
      built_.model.imposed.push_back(motion);
    }
  }

  void add_load(int load) {
    const std::vector<Index> loaded = dofs(load);
    const Vector scales = to_vector(state_, push_field(state_, load, "scales"),
                                    static_cast<Index>(loaded.size()), "scale");
    Vector shape = Vector::Zero(size_);
    for (Index k = 0; k < scales.size(); ++k) shape[loaded[k]] += scales[k];
    built_.model.loads.push_back({shape.sparseView(), signal(load)});
  }

  void add_ground_motion(int motion) {
    built_.model.add_ground_motion(ground_influence(state_, motion, size_), signal(motion));
  }

  void add_event(int given) {
    const Reference crossing = callback(given, "crossing");
    Event event = make_event(crossing, callback(given, "action"));
    callbacks_.has_actions |= static_cast<bool>(event.action);
    event.name = string_field(state_, given, "name").value_or("");
    event.stop = boolean_field(state_, given, "stop");
    const auto direction = string_field(state_, given, "direction");
    if (direction == "rising") event.direction = Event::Direction::rising;
    if (direction == "falling") event.direction = Event::Direction::falling;
    built_.model.events.push_back(std::move(event));
  }

  void add_internal_force(int part) {
    ForceTraits traits;
    visit_matrix(
        state_, push_field(state_, part, "pattern"), size_, "the pattern",
        [&](Index row, Index column, double) { traits.pattern.emplace_back(row, column); });
    const Reference tangents = callback(part, "tangents");
    const auto force = make_internal_force(callback(part, "force"), tangents, std::move(traits));
    built_.model.forces.push_back(force);
    if (tangents) built_.hand_written.push_back({origin(state_, tangents.push()), force});
  }

  void add_prescribed(int part) {
    const std::vector<Index> driven = dofs(part);
    callbacks_.motions.push_back({callback(part, "motion"), driven.size()});
    for (const Index dof : driven) built_.model.imposed.push_back({dof, {}, {}, {}});
  }

  void note_relative_outputs() {
    if (!is_absolute_ || length(state_, field("ground_motions")) == 0) return;
    each("named_outputs", [&](int output) {
      const int function = push_field(state_, output, "value");
      if (number_field(state_, output, "states") || !has_parameter(state_, function, 4) ||
          has_parameter(state_, function, 6))
        return;
      built_.notices.push_back(text(origin(state_, function), ": the output '",
                                    string_field(state_, output, "name").value_or(""),
                                    "' gets the relative a, although the a columns are absolute; "
                                    "the absolute one is the sixth "
                                    "argument, as in function(t, u, v, a, lambda, absolute)"));
    });
  }

  const Interpreter& interpreter_;
  lua_State* state_;
  int description_;
  Index size_;
  double t_end_ = 0;
  bool is_absolute_ = false;
  BuiltModel built_;
  LiveModel::Callbacks callbacks_;
};

}  // namespace

Vector ground_influence(lua_State* state, int motion, Index size) {
  const StackGuard guard(state);
  Vector influence = Vector::Zero(size);
  influence(to_dofs(state, push_field(state, motion, "dofs"), size))
      .setConstant(number_field(state, motion, "scale").value_or(1));
  return influence;
}

Signal plain_signal(lua_State* state, int place) {
  if (const auto value = to_number(state, place))
    return {[value](double) { return *value; }, {}, true};
  Record record = to_record(state, place);
  return sampled_signal(std::move(record.times), std::move(record.values));
}

Index dofs_of(lua_State* state, int description) {
  const double dofs = number_field(state, description, "dofs").value_or(0);
  require(dofs >= 1 && dofs <= most_dofs, "this is not a model's description");
  return static_cast<Index>(dofs);
}

BuiltModel build_model(const Interpreter& interpreter, int description, const Options& options,
                       const BuildOptions& build) {
  require(lua_checkstack(interpreter.get(), 100) != 0, "Lua's stack is full");
  return Builder(interpreter, description).build(options, build);
}

}  // namespace suci::lua
