#include "lua/model/damping.hpp"

#include "lua/bindings/matrix_value.hpp"
#include "suci/internal/linearization.hpp"

namespace suci::lua {
namespace {

class DampingBuilder {
 public:
  DampingBuilder(lua_State* state, bool static_start, BuiltModel& built)
      : state_(state), static_start_(static_start), built_(built) {}

  void add_rayleigh(int given, LeftOut left_out) {
    const auto ratio = number_field(state_, given, "ratio");
    Rayleigh coefficients{number_field(state_, given, "mass").value_or(0),
                          number_field(state_, given, "stiffness").value_or(0)};
    if (ratio) {
      const std::vector<double> omega = frequencies(given);
      require_positive("a Rayleigh frequency", omega[0]);
      coefficients = omega.size() == 1 ? Rayleigh{0, 2 * *ratio / omega[0]}
                                       : rayleigh_from_ratio(*ratio, omega[0], omega[1]);
    }
    for (const double strain : to_list(state_, push_field(state_, given, "strains")))
      left_out.strains.push_back(static_cast<Index>(strain) - 1);
    const bool at_equilibrium = static_start_ && ratio;
    const bool is_whole = !built_.model.mechanism && at_equilibrium == static_start_ &&
                          !boolean_field(state_, given, "left_out");
    if (is_whole) return add_rayleigh_damping(built_.model, whole(), coefficients);
    add_rayleigh_damping(
        built_.model,
        noted(linearize(built_.model, at_equilibrium, Constraints::left_out, left_out)),
        coefficients);
  }

  void add_modal(int given) {
    std::vector<double> ratios = to_list(state_, push_field(state_, given, "ratios"));
    if (boolean_field(state_, given, "all_modes"))
      ratios.resize(count_modes(built_.model, whole()), ratios.at(0));
    add_modal_damping(built_.model, whole(), ratios);
  }

 private:
  Linearization noted(Linearization linear) {
    std::vector<std::string>& notices = built_.notices;
    for (const std::string& notice : linear.notices) {
      if (std::find(notices.begin(), notices.end(), notice) == notices.end())
        notices.push_back(notice);
    }
    return linear;
  }

  const Linearization& whole() {
    if (!whole_) whole_ = noted(linearize(built_.model, static_start_));
    return *whole_;
  }

  std::vector<double> frequencies(int given) {
    std::vector<double> omega = to_list(state_, push_field(state_, given, "frequencies"));
    for (double& value : omega) value *= 2 * M_PI;
    if (!omega.empty()) return omega;
    const std::vector<Index> modes =
        to_dofs(state_, push_field(state_, given, "modes"), built_.model.dofs());
    const auto count = static_cast<int>(*std::max_element(modes.begin(), modes.end()) + 1);
    if (built_.model.mechanism) {
      const Index most = count_modes(built_.model, whole());
      require(count <= most, "mode ", count, " was asked for, but the model has ", most);
    }
    const std::vector<double> all = modes_of(whole(), count, false).frequencies;
    for (const Index mode : modes) omega.push_back(all[mode]);
    return omega;
  }

  lua_State* state_;
  bool static_start_;
  BuiltModel& built_;
  std::optional<Linearization> whole_;
};

}  // namespace

void add_damping(lua_State* state, int description, const Elements& elements, bool static_start,
                 BuiltModel& built) {
  DampingBuilder builder(state, static_start, built);
  for (const std::string key : {"rayleigh", "modal_damping"}) {
    const StackGuard guard(state);
    const int list = push_field(state, description, key.c_str());
    for (lua_Integer k = 1; k <= length(state, list); ++k, lua_settop(state, list)) {
      const int given = push_item(state, list, k);
      try {
        key == "rayleigh" ? builder.add_rayleigh(given, elements.left_out.at(k - 1))
                          : builder.add_modal(given);
      } catch (const InputError& error) {
        throw InputError(string_field(state, given, "position").value_or("") + key + ": " +
                         error.what());
      }
    }
  }
}

}  // namespace suci::lua
