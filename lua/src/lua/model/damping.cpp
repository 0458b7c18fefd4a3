#include "lua/model/damping.hpp"

#include "lua/bindings/matrix_value.hpp"
#include "lua/model/rotor.hpp"

namespace suci::lua {
namespace {

class DampingBuilder {
 public:
  DampingBuilder(const Interpreter& interpreter, int description, const Elements& elements,
                 bool static_start, BuiltModel& built)
      : interpreter_(interpreter),
        state_(interpreter.get()),
        description_(description),
        elements_(elements),
        at_equilibrium_(static_start || built.rotor.has_turning_frame),
        built_(built) {}

  void add_rayleigh(int given, std::size_t place) {
    const auto ratio = number_field(state_, given, "ratio");
    Rayleigh coefficients{number_field(state_, given, "mass").value_or(0),
                          number_field(state_, given, "stiffness").value_or(0)};
    Basis basis = basis_for(given, at_equilibrium_ && ratio);
    if (ratio) {
      const std::vector<double> omega = frequencies(given, basis);
      require_positive("a Rayleigh frequency", omega[0]);
      coefficients = omega.size() == 1 ? Rayleigh{0, 2 * *ratio / omega[0]}
                                       : rayleigh_from_ratio(*ratio, omega[0], omega[1]);
    }
    LeftOut left_out = basis.elements.left_out.at(place);
    for (const double strain : to_list(state_, push_field(state_, given, "strains")))
      left_out.strains.push_back(static_cast<Index>(strain) - 1);
    add_rayleigh_damping(built_.model, basis.model(built_.model), basis.point, coefficients,
                         left_out);
    note(basis.point);
  }

  void add_modal(int given) {
    std::vector<double> ratios = to_list(state_, push_field(state_, given, "ratios"));
    Basis basis = basis_for(given, at_equilibrium_);
    if (boolean_field(state_, given, "all_modes")) ratios.resize(basis.point.modes, ratios.at(0));
    add_modal_damping(built_.model, basis.model(built_.model), basis.point, ratios);
    note(basis.point);
  }

 private:
  // The model that a damping is built on, at the real model's state.
  struct Basis {
    const Elements& elements;
    OperatingPoint point;
    std::optional<Model> other_laws{};

    const Model& model(const Model& real) const { return other_laws ? *other_laws : real; }
  };

  Basis basis_for(int given, bool at_equilibrium) {
    std::optional<OperatingPoint>& point = points_[at_equilibrium ? 1 : 0];
    if (!point) point = resting_point(built_.model, at_equilibrium);
    if (!boolean_field(state_, description_, "has_sticking") ||
        boolean_field(state_, given, "sticking"))
      return {elements_, *point};
    if (!sliding_) {
      const StackGuard guard(state_);
      push_field(state_, description_, "without_sticking");
      lua_pushvalue(state_, description_);
      call(state_, 1, 1);
      sliding_ = sort_elements(interpreter_, lua_gettop(state_), {}, {}, false);
    }
    Basis basis{*sliding_, *point, built_.model};
    basis.point.history(sliding_->history_places) = point->history(elements_.history_places);
    auto& forces = basis.other_laws->forces;
    forces.resize(forces.size() - elements_.forces.size());
    forces.insert(forces.end(), sliding_->forces.begin(), sliding_->forces.end());
    if (built_.model.mechanism)
      own_mechanism(*basis.other_laws).follower_loads = sliding_->follower_loads;
    return basis;
  }

  void note(const OperatingPoint& point) {
    std::vector<std::string>& notices = built_.notices;
    for (const Diagnostic& notice : point.notices) {
      if (notice.code == Code::start_on_kink &&
          std::find(notices.begin(), notices.end(), notice.text()) == notices.end())
        notices.push_back(notice.text());
    }
  }

  std::vector<double> frequencies(int given, Basis& basis) {
    std::vector<double> omega = to_list(state_, push_field(state_, given, "frequencies"));
    for (double& value : omega) value *= 2 * M_PI;
    if (!omega.empty()) return omega;
    const std::vector<Index> modes =
        to_dofs(state_, push_field(state_, given, "modes"), built_.model.dofs());
    const auto count = static_cast<int>(*std::max_element(modes.begin(), modes.end()) + 1);
    const Model& model = basis.model(built_.model);
    const Modes all = built_.rotor.has_turning_frame ? whirling_modes(model, count)
                                                     : natural_modes(model, basis.point, count);
    for (const Index mode : modes) omega.push_back(all.frequencies[mode]);
    return omega;
  }

  const Interpreter& interpreter_;
  lua_State* state_;
  int description_;
  const Elements& elements_;
  bool at_equilibrium_;
  BuiltModel& built_;
  std::array<std::optional<OperatingPoint>, 2> points_;  // At u0, and at the equilibrium.
  std::optional<Elements> sliding_;  // With no stiffness for sticking or contact.
};

}  // namespace

void add_damping(const Interpreter& interpreter, int description, const Elements& elements,
                 bool static_start, BuiltModel& built) {
  lua_State* state = interpreter.get();
  DampingBuilder builder(interpreter, description, elements, static_start, built);
  for (const std::string key : {"rayleigh", "modal_damping"}) {
    const StackGuard guard(state);
    const int list = push_field(state, description, key.c_str());
    for (lua_Integer k = 1; k <= length(state, list); ++k, lua_settop(state, list)) {
      const int given = push_item(state, list, k);
      try {
        key == "rayleigh" ? builder.add_rayleigh(given, k - 1) : builder.add_modal(given);
      } catch (const InputError& error) {
        refuse({string_field(state, given, "position").value_or(""), key, ": ",
                error.diagnostic().finding});
      }
    }
  }
}

}  // namespace suci::lua
