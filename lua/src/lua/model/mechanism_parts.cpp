#include "lua/model/mechanism_parts.hpp"

#include <unordered_map>

#include "lua/bindings/matrix_value.hpp"
#include "lua/model/recording_key.hpp"
#include "lua/recording/record.hpp"

namespace suci::lua {
namespace {

using compiler::InertiaBatch;
using compiler::MeasureBatch;

// One part's function as plain Lua. Its lists have a zero for the ground.
class PlainPart {
 public:
  PlainPart(const Interpreter& interpreter, int function, int parameters,
            std::vector<bool> grounded)
      : grounded_(std::move(grounded)) {
    lua_pushvalue(interpreter.get(), function);
    function_ = Reference(interpreter);
    lua_pushvalue(interpreter.get(), parameters);
    parameters_ = Reference(interpreter);
    name_ = origin(interpreter.get(), function) + ": the function's result";
  }

  Vector operator()(std::initializer_list<const Vector*> lists, double t, Index size) const {
    lua_State* state = function_.state();
    const StackGuard guard(state);
    function_.push();
    for (const Vector* list : lists) {
      std::vector<double> padded;
      Index next = 0;
      for (const bool is_ground : grounded_) padded.push_back(is_ground ? 0 : (*list)[next++]);
      push_list(state, padded.data(), padded.size());
    }
    parameters_.push();
    lua_pushnumber(state, t);
    call(state, static_cast<int>(lists.size()) + 2, 1);
    return to_vector(state, lua_gettop(state), size, name_);
  }

 private:
  Reference function_;
  Reference parameters_;
  std::vector<bool> grounded_;
  std::string name_;
};

// Sorts one list of the description into batches.
template <typename Batch>
class PartSorter {
 public:
  struct Part {
    std::vector<int> dofs;
    Signature signature;
    int function = 0;  // Places on the stack.
    int parameters = 0;
    int table = 0;
    Batch* batch = nullptr;  // Null if it runs as plain Lua.
    const std::vector<double>* recorded_parameters = nullptr;
  };

  using Maker = std::shared_ptr<Batch> (*)(compiler::Law);

  PartSorter(const Interpreter& interpreter, Maker make, const SideEffects& effects, bool compile,
             double t_end, Mechanism& mechanism, Elements& elements)
      : interpreter_(interpreter),
        state_(interpreter.get()),
        make_(make),
        effects_(effects),
        compile_(compile),
        t_end_(t_end),
        mechanism_(mechanism),
        laws_(elements.laws),
        samples_(elements.samples) {}

  /// Returns the batches, finished.
  template <typename Visit>
  std::vector<std::shared_ptr<Batch>> sort(int description, const char* key, Signature::Kind kind,
                                           const Visit& visit) {
    const StackGuard guard(state_);
    const Index size = dofs_of(state_, description);
    const int list = push_field(state_, description, key);
    for (lua_Integer k = 1, count = length(state_, list); k <= count; ++k) {
      Part part;
      part.table = push_item(state_, list, k);
      part.signature.kind =
          boolean_field(state_, part.table, "of_velocities") ? Signature::Kind::energy : kind;
      part.signature.outputs =
          static_cast<int>(number_field(state_, part.table, "size").value_or(1));
      for (lua_Integer i = 1; i <= length(state_, part.table); ++i) {
        const int dof = to_dof(state_, push_item(state_, part.table, i), size, true);
        lua_pop(state_, 1);
        part.signature.grounded.push_back(dof < 0);
        if (dof >= 0) part.dofs.push_back(dof);
      }
      part.function = push_field(state_, part.table, "law");
      part.parameters = push_field(state_, part.table, "parameters");
      const Recording& recording = recording_for(part);
      ++laws_[recording.use].elements;
      ++elements_in_[recording.batch];
      part.batch = recording.batch;
      part.recorded_parameters = &recording.parameters;
      visit(part);
      lua_settop(state_, list);
    }
    for (const auto& batch : batches_) batch->finish();
    return batches_;
  }

 private:
  struct Recording {
    Signature signature;
    std::size_t use = 0;
    Batch* batch = nullptr;
    std::vector<double> parameters;
  };

  const Recording& recording_for(const Part& part) {
    const RecordingKey key = recording_key(state_, part.function, part.parameters);
    const auto known = recordings_.find(key);
    if (known != recordings_.end() && known->second.signature == part.signature)
      return known->second;
    if (recordings_.size() > 1000) recordings_.clear();
    Recording recording{part.signature, 0, nullptr, {}};
    std::optional<Refusal> refusal;
    try {
      require(compile_, "compiling is off");
      compiler::Law law =
          record_law(state_, part.function, part.parameters, part.signature, effects_);
      law.of_velocities = part.signature.kind == Signature::Kind::energy;
      recording.parameters = law.parameters;
      if (law.has_kinks()) {
        for (const double t : kinks_in_time(law, t_end_)) mechanism_.kinks.push_back(t);
      }
      Batch*& batch = batch_of_shape_[law.shape() + std::to_string(law.dofs)];
      if (batch == nullptr) batch = batches_.emplace_back(make_(law)).get();
      batch->keep(law.curves);
      recording.batch = batch;
      if (is_sampled(16 * (elements_in_[batch] + 1))) add_sample(part, std::move(law), batch);
    } catch (const InputError& error) {
      refusal = Refusal::of(error);
    }
    recording.use = law_use(laws_, origin(state_, part.function), refusal);
    return recordings_[key] = std::move(recording);
  }

  void add_sample(const Part& part, compiler::Law law, Batch* batch) {
    const auto function = [signature = part.signature,
                           plain = PlainPart(interpreter_, part.function, part.parameters,
                                             part.signature.grounded)](const Point& own) {
      const Vector u = own.u;
      const Vector v = own.v;
      return signature.kind == Signature::Kind::energy ? plain({&v, &u}, own.t, signature.outputs)
                                                       : plain({&u}, own.t, signature.outputs);
    };
    samples_.push_back({std::make_shared<LawCheck>(std::move(law), function),
                        origin(state_, part.function),
                        {part.dofs.begin(), part.dofs.end()},
                        batch,
                        elements_in_[batch]});
  }

  const Interpreter& interpreter_;
  lua_State* state_;
  Maker make_;
  const SideEffects& effects_;
  bool compile_;
  double t_end_;
  Mechanism& mechanism_;
  std::vector<LawUse>& laws_;
  std::vector<SampleElement>& samples_;
  std::map<const Batch*, Index> elements_in_;
  std::map<RecordingKey, Recording> recordings_;
  std::unordered_map<std::string, Batch*> batch_of_shape_;
  std::vector<std::shared_ptr<Batch>> batches_;
};

}  // namespace

std::shared_ptr<Mechanism> record_mechanism(const Interpreter& interpreter, int description,
                                            const SideEffects& effects, bool compile, double t_end,
                                            Elements& elements) {
  lua_State* state = interpreter.get();
  auto mechanism = std::make_shared<Mechanism>();
  const auto plain = [&](const auto& part) {
    return PlainPart(interpreter, part.function, part.parameters, part.signature.grounded);
  };

  for (Mechanism::Measures* measures : {&mechanism->strains, &mechanism->constraints}) {
    const bool strains = measures == &mechanism->strains;
    const auto add = [&](const PartSorter<MeasureBatch>::Part& part) {
      const Index size = part.signature.outputs;
      const Index first = std::exchange(measures->rows, measures->rows + size);
      const std::string name = string_field(state, part.table, "name").value_or("");
      if (measures->names.empty() || measures->names.rbegin()->second != name)
        measures->names[first] = name;
      const bool of_velocities = part.signature.kind == Signature::Kind::energy;
      if (of_velocities && !mechanism->velocity_constraint) mechanism->velocity_constraint = name;
      if (strains) {
        for (const double k : to_list(state, push_field(state, part.table, "stiffnesses"))) {
          mechanism->stiffnesses.push_back(k);
          mechanism->dampings.push_back(k * number_field(state, part.table, "damping").value_or(0));
        }
      }
      if (part.batch != nullptr)
        return part.batch->add_element(part.dofs, *part.recorded_parameters, first);
      if (of_velocities) {
        const auto value = [size, function = plain(part)](const Vector& v, const Vector& u,
                                                          double t, VectorView h) {
          h = function({&v, &u}, t, size);
        };
        return measures->groups.push_back(
            make_velocity_group({name, {part.dofs.begin(), part.dofs.end()}, size, value}, first));
      }
      const auto value = [size, function = plain(part)](const Vector& u, double t, VectorView g) {
        g = function({&u}, t, size);
      };
      measures->groups.push_back(
          make_measure_group({name, {part.dofs.begin(), part.dofs.end()}, size, value}, first));
    };
    PartSorter<MeasureBatch> sorter(interpreter, compiler::make_measure_batch, effects, compile,
                                    t_end, *mechanism, elements);
    for (const auto& batch : sorter.sort(description, strains ? "strains" : "constraints",
                                         Signature::Kind::measure, add))
      measures->groups.push_back(batch);
  }

  const auto add = [&](const PartSorter<InertiaBatch>::Part& part) {
    if (part.batch != nullptr) return part.batch->add_element(part.dofs, *part.recorded_parameters);
    const auto value = [function = plain(part)](const Vector& v, const Vector& u, double t) {
      return function({&v, &u}, t, 1)[0];
    };
    mechanism->inertias.push_back(
        make_inertia_group({{part.dofs.begin(), part.dofs.end()}, value}));
  };
  PartSorter<InertiaBatch> sorter(interpreter, compiler::make_inertia_batch, effects, compile,
                                  t_end, *mechanism, elements);
  for (const auto& batch :
       sorter.sort(description, "kinetic_energies", Signature::Kind::energy, add))
    mechanism->inertias.push_back(batch);

  mechanism->quaternions =
      to_dofs(state, push_field(state, description, "quaternions"), dofs_of(state, description));
  lua_pop(state, 1);
  std::sort(mechanism->kinks.begin(), mechanism->kinks.end());
  const bool is_empty =
      mechanism->strains.rows + mechanism->constraints.rows == 0 && mechanism->inertias.empty();
  return is_empty ? nullptr : mechanism;
}

}  // namespace suci::lua
