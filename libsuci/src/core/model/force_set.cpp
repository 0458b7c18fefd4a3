#include "core/model/force_set.hpp"

#include <algorithm>

#include "core/model/validate.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

// A lean is this share of u: just beyond rounding.
constexpr double lean_share = 1e-12;
constexpr double least_lean = 1e-30;

// Differenced tangents are not exact, so without its own even a linear force needs Newton's loop.
bool gives_tangents(Force& force, const Point& at) {
  struct Ignored final : Tangents {
    void add(Index /*row*/, Index /*column*/, double /*by_v*/, double /*by_u*/) override {}
  } ignored;
  const UsersFloatingPoint mode;
  return force.add_tangents(at, ignored);
}

// A force that is not compiled is the user's code.
std::optional<UsersFloatingPoint> mode_for(const SwitchingForce* compiled) {
  if (compiled != nullptr) return std::nullopt;
  return std::optional<UsersFloatingPoint>(std::in_place);
}

}  // namespace

ForceSet::ForceSet(const Model& model, Index dofs) : size_(model.dofs()) {
  traits_.linear = traits_.smooth = true;
  traits_.uses_velocity = false;
  bool bounded = true;
  std::vector<double> history;
  auto& support = traits_.support;
  for (const auto& force : model.forces) {
    const Vector own_history = force->initial_history();
    parts_.push_back({force, static_cast<Index>(history.size()), own_history.size(), nullptr});
    history.insert(history.end(), own_history.begin(), own_history.end());

    if (auto* stepped = dynamic_cast<SteppedForce*>(force.get())) stepped_.push_back(stepped);
    const ForceTraits own = force->traits();
    const bool sees_slots = std::dynamic_pointer_cast<SwitchingForce>(force) ||
                            std::any_of(own.support.begin(), own.support.end(),
                                        [dofs](Index dof) { return dof >= dofs; });
    parts_.back().size = sees_slots ? size_ : dofs;
    add_switches(parts_.back(), own);
    if (const Index size = parts_.back().size;
        own.linear && parts_.back().switching == nullptr &&
        !gives_tangents(*force, {{model.v0.data(), size},
                                 {model.u0.data(), size},
                                 {own_history.data(), own_history.size()},
                                 0})) {
      traits_.linear = held_.linear = false;
    }
    traits_.linear = traits_.linear && own.linear && own_history.size() == 0;
    traits_.smooth = traits_.smooth && (own.smooth || own.linear);
    traits_.uses_velocity = traits_.uses_velocity || own.uses_velocity;
    traits_.reference_length = std::max(traits_.reference_length, own.reference_length);
    bounded = bounded && !own.support.empty();
    for (const Index dof : own.support) require_dof("a force's support", dof, size_);
    support.insert(support.end(), own.support.begin(), own.support.end());
  }
  if (!bounded) support.clear();
  std::sort(support.begin(), support.end());
  support.erase(std::unique(support.begin(), support.end()), support.end());
  initial_history_ = ConstVectorView(history.data(), static_cast<Index>(history.size()));
}

void ForceSet::add_switches(Part& part, const ForceTraits& own) {
  const bool smooth = own.smooth || own.linear;
  part.switching = dynamic_cast<SwitchingForce*>(part.force.get());
  const SwitchTraits traits = part.switching != nullptr
                                  ? part.switching->switch_traits()
                                  : SwitchTraits{{}, 0, 0, smooth, own.linear};
  part.first_switch = switches();
  part.first_side = sides_;
  part.sides = traits.sides;
  for (const SwitchKind& kind : traits.kinds) {
    rows_.push_back({switches(), traits.elements, part.first_side + kind.side * traits.elements,
                     kind.reads_state, parts_.size() - 1});
  }
  sides_ += traits.sides * traits.elements;
  held_.smooth = held_.smooth && traits.smooth;
  held_.linear = held_.linear && traits.linear;
  held_.steep = held_.steep || traits.steep;
  held_.may_peak = held_.may_peak || traits.may_peak;
  held_.curves = held_.curves || traits.curves;
  held_.may_jump = held_.may_jump || traits.may_jump;
  transparent_ = transparent_ && (part.switching != nullptr || own.linear);
  has_opaque_kinks_ = has_opaque_kinks_ || (!smooth && part.switching == nullptr);
  has_kinks_ = has_kinks_ || has_opaque_kinks_ || (!smooth && traits.sides > 0);
}

const SwitchRow& ForceSet::row_of(Index which) const {
  return *std::prev(std::upper_bound(rows_.begin(), rows_.end(), which,
                                     [](Index i, const SwitchRow& row) { return i < row.first; }));
}

void ForceSet::find_margins(const LawState& laws, const State& at, const Margins& result) const {
  for (const Part& part : parts_) {
    if (part.sides == 0) continue;
    part.switching->find_margins(
        point(part, laws.history, at), at.a.data(), laws.sides.data() + part.first_side,
        {result.values + part.first_switch, result.rates + part.first_switch});
  }
}

void ForceSet::find_rounding(const LawState& laws, const State& at, const Vector& of_u, double dt,
                             Vector& bounds) const {
  for (const Part& part : parts_) {
    if (part.sides == 0) continue;
    part.switching->find_rounding(point(part, laws.history, at),
                                  laws.sides.data() + part.first_side, of_u.data(), dt,
                                  bounds.data() + part.first_switch);
  }
}

bool ForceSet::may_hide_switch(const LawState& laws, const MotionBox& box,
                               const Vector& roundings) const {
  return std::any_of(parts_.begin(), parts_.end(), [&](const Part& part) {
    return part.sides > 0 &&
           part.switching->may_hide_switch(box, laws.history.data() + part.history_start,
                                           laws.sides.data() + part.first_side,
                                           roundings.data() + part.first_switch);
  });
}

bool ForceSet::nears_jump(const LawState& laws, const State& at, double span) const {
  return std::any_of(parts_.begin(), parts_.end(), [&](const Part& part) {
    return part.switching != nullptr && part.switching->switch_traits().may_jump &&
           part.switching->nears_jump(point(part, laws.history, at), at.a.data(), span);
  });
}

void ForceSet::find_sides(const Vector& history, const State& at, Vector& sides) const {
  for (const Part& part : parts_) {
    if (part.sides == 0) continue;
    part.switching->find_sides(point(part, history, at), sides.data() + part.first_side);
  }
}

void ForceSet::copy_states(Index which, const Vector& from, Vector& to) const {
  const SwitchRow& row = row_of(which);
  const Part& part = parts_[row.part];
  for (Index k = which - row.first; k < part.history_size; k += row.count)
    to[part.history_start + k] = from[part.history_start + k];
}

void ForceSet::copy_sides(Index which, const Vector& from, Vector& to) const {
  const SwitchRow& row = row_of(which);
  const Part& part = parts_[row.part];
  for (Index k = which - row.first; k < part.sides * row.count; k += row.count)
    to[part.first_side + k] = from[part.first_side + k];
}

void ForceSet::add_force(const LawSetting& setting, const double* v, const double* u,
                         double* r) const {
  for (const Part& part : parts_) {
    const Point at = point(part, setting, v, u);
    [[maybe_unused]] const auto mode = mode_for(part.switching);
    if (setting.sides != nullptr && part.sides > 0) {
      part.switching->add_held_force(at, setting.sides + part.first_side, {r, part.size});
    } else {
      part.force->add_force(at, {r, part.size});
    }
  }
}

// In no special direction, so that every element leaves its kink.
Vector ForceSet::beside(const double* u, int lean) const {
  const ConstVectorView given(u, size_);
  const double size = std::max(given.lpNorm<Eigen::Infinity>(), traits_.reference_length);
  return given + lean * (lean_share * size + least_lean) * irregular_weights(size_);
}

void ForceSet::add_force(const Choice& choice, const LawSetting& setting, const double* v,
                         const double* u, double* r) const {
  for (const Part& part : parts_) {
    [[maybe_unused]] const auto mode = mode_for(part.switching);
    if (choice(*part.force, part.history_size > 0))
      part.force->add_force(point(part, setting, v, u), {r, part.size});
  }
}

void ForceSet::add_tangents(const Part& part, const LawSetting& setting, const double* v,
                            const double* u, const double* leaning, Tangents& tangents,
                            KeptTangents* kept) {
  const Point at = point(part, setting, v, setting.lean != 0 ? leaning : u);
  [[maybe_unused]] const auto mode = mode_for(part.switching);
  if (setting.sides != nullptr && part.sides > 0) {
    part.switching->add_held_tangents(at, setting.sides + part.first_side, tangents);
  } else if (!part.force->add_tangents(at, tangents) && !(kept != nullptr && kept->is_current)) {
    if (!part.differences)
      part.differences = std::make_unique<Differences>(part.size, part.force->traits());
    part.differences->add_tangents(*part.force, point(part, setting, v, u),
                                   kept != nullptr ? *kept : tangents, setting.lean);
  }
}

void ForceSet::add_tangents(const LawSetting& setting, const double* v, const double* u,
                            Tangents& tangents, KeptTangents* kept) const {
  if (kept != nullptr && !kept->is_current) kept->clear();
  const Vector leaning = setting.lean != 0 ? beside(u, setting.lean) : Vector();
  for (const Part& part : parts_) add_tangents(part, setting, v, u, leaning.data(), tangents, kept);
  if (kept != nullptr) kept->replay(tangents);
}

void ForceSet::add_tangents(const Choice& choice, const LawSetting& setting, const double* v,
                            const double* u, Tangents& tangents) const {
  const Vector leaning = setting.lean != 0 ? beside(u, setting.lean) : Vector();
  for (const Part& part : parts_) {
    if (choice(*part.force, part.history_size > 0))
      add_tangents(part, setting, v, u, leaning.data(), tangents, nullptr);
  }
}

std::size_t ForceSet::differencing_calls() const {
  std::size_t most = 0;
  for (const Part& part : parts_) {
    if (part.differences) most = std::max(most, part.differences->calls());
  }
  return most;
}

void ForceSet::next_history(const LawSetting& setting, const double* v, const double* u,
                            Vector& next, bool only_switching) const {
  next = setting.history;
  for (const Part& part : parts_) {
    if (part.history_size == 0 || (only_switching && part.sides == 0)) continue;
    [[maybe_unused]] const auto mode = mode_for(part.switching);
    part.force->next_history(point(part, setting, v, u),
                             {next.data() + part.history_start, part.history_size});
  }
}

}  // namespace suci
