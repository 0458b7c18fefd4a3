#include "lua/model/rotor.hpp"

namespace suci::lua {

Rotor rotor_of(lua_State* state, int description) {
  const StackGuard guard(state);
  Rotor rotor;
  const int given = push_field(state, description, "rotor");
  if (!lua_istable(state, given)) return rotor;
  rotor.axis =
      Eigen::Vector3d::Map(to_list(state, push_field(state, given, "axis")).data()).normalized();
  rotor.has_turning_frame = boolean_field(state, given, "turns");
  rotor.needs_turning_frame = boolean_field(state, given, "orbits");
  const std::vector<double> flat = to_list(state, push_field(state, given, "motions"));
  const auto dof = [&](std::size_t k) { return static_cast<Index>(flat[k]) - 1; };
  for (std::size_t k = 0; k + 3 < flat.size(); k += 4)
    rotor.motions.push_back({{dof(k), dof(k + 1), dof(k + 2)}, flat[k + 3]});
  return rotor;
}

// The point Re(x exp(i omega t)) has the angular momentum omega Im(x) x Re(x).
double Rotor::whirl(const Eigen::VectorXcd& shape) const {
  double circling = 0, size = 0;
  for (const auto& [dofs, weight] : motions) {
    for (int i = 0; i < 3; ++i) {
      const Index next = dofs[(i + 1) % 3], last = dofs[(i + 2) % 3];
      if (next >= 0 && last >= 0)
        circling += 2 * weight * axis[i] * (shape[next] * std::conj(shape[last])).imag();
      if (dofs[i] >= 0) size += weight * std::norm(shape[dofs[i]]);
    }
  }
  return size > 0 ? circling / size : 0;
}

const char* Rotor::whirl_name(const Eigen::VectorXcd& shape) const {
  constexpr double least_whirl = 0.01;  // An ellipse of 1 to 200.
  const double share = whirl(shape);
  return share > least_whirl ? "forward" : (share < -least_whirl ? "backward" : "");
}

void Rotor::require_steady(const char* what) const {
  require(!needs_turning_frame, "the bodies circle an axis, so ", what,
          " would leave out their centrifugal forces; give the mechanism a spin, ",
          "as in spatial { spin = { 0, 0, 30 } }, and leave the bodies at rest in its frame");
}

Modes whirling_modes(const Model& model, int count) {
  const std::vector<ComplexMode> found = complex_modes(model, {true, count, true});
  require(static_cast<int>(found.size()) == count, "mode ", count,
          " was asked for, but the model has ", found.size(), " that are not neutral");
  Modes modes{{}, Eigen::MatrixXd(model.dofs(), count)};
  for (int k = 0; k < count; ++k) {
    require(!found[k].is_unstable,
            "the steady rotation is unstable, so it has no natural modes; see the complex ones");
    modes.frequencies.push_back(found[k].eigenvalue.imag());
    modes.shapes.col(k) = found[k].shape.real();
  }
  return modes;
}

std::vector<ComplexMode> BuiltModel::complex_modes(bool at_equilibrium,
                                                   std::optional<int> count) const {
  rotor.require_steady("modes about the start");
  return suci::complex_modes(model, {at_equilibrium || rotor.has_turning_frame, count});
}

Modes BuiltModel::modes(bool at_equilibrium, int count,
                        std::vector<Diagnostic>& found_notices) const {
  rotor.require_steady("modes at rest");
  if (rotor.has_turning_frame) return whirling_modes(model, count);
  OperatingPoint point = resting_point(model, at_equilibrium);
  Modes found = natural_modes(model, point, count);
  found_notices = point.notices;
  return found;
}

}  // namespace suci::lua
