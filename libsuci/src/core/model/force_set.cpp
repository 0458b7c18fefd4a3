#include "core/model/force_set.hpp"

#include <algorithm>

#include "core/model/validate.hpp"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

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
  part.first_side = setting_.sides.size();
  part.sides = traits.sides;
  for (const SwitchKind& kind : traits.kinds) {
    rows_.push_back({switches(), traits.elements, part.first_side + kind.side * traits.elements,
                     kind.reads_state, parts_.size() - 1});
  }
  setting_.sides.setZero(part.first_side + traits.sides * traits.elements);
  held_.smooth = held_.smooth && traits.smooth;
  held_.linear = held_.linear && traits.linear;
  held_.steep = held_.steep || traits.steep;
  held_.may_peak = held_.may_peak || traits.may_peak;
  transparent_ = transparent_ && (part.switching != nullptr || own.linear);
  has_opaque_kinks_ = has_opaque_kinks_ || (!smooth && part.switching == nullptr);
  has_kinks_ = has_kinks_ || has_opaque_kinks_ || (!smooth && traits.sides > 0);
}

const SwitchRow& ForceSet::row_of(Index which) const {
  return *std::prev(std::upper_bound(rows_.begin(), rows_.end(), which,
                                     [](Index i, const SwitchRow& row) { return i < row.first; }));
}

void ForceSet::find_margins(const State& at, const Vector& history, const Margins& result) {
  setting_.t = at.t;
  for (Part& part : parts_) {
    if (part.sides == 0) continue;
    part.switching->find_margins(
        point(part, at.v.data(), at.u.data(), history), at.a.data(), sides_of(part),
        {result.values + part.first_switch, result.rates + part.first_switch});
  }
}

void ForceSet::find_rounding(const State& at, const Vector& history, Vector& bounds) {
  setting_.t = at.t;
  for (Part& part : parts_) {
    if (part.sides == 0) continue;
    part.switching->find_rounding(point(part, at.v.data(), at.u.data(), history), sides_of(part),
                                  bounds.data() + part.first_switch);
  }
}

void ForceSet::find_sides(const State& at, const Vector& history, Vector& sides) {
  setting_.t = at.t;
  for (Part& part : parts_) {
    if (part.sides == 0) continue;
    part.switching->find_sides(point(part, at.v.data(), at.u.data(), history),
                               sides.data() + part.first_side);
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

void ForceSetting::archive(const Archive& archive) {
  archive.number("t", t);
  // Format 2 had other sides.
  held = held && archive.has("chosen");
  if (!archive.has("chosen")) return;
  archive.vector("chosen", sides);
  archive.number("held", held);
  archive.number("version", version);
}

void ForceSet::add_force(const double* v, const double* u, const Vector& history, double* r) {
  for (Part& part : parts_) {
    const Point at = point(part, v, u, history);
    [[maybe_unused]] const auto mode = mode_for(part.switching);
    is_held(part) ? part.switching->add_held_force(at, sides_of(part), {r, part.size})
                  : part.force->add_force(at, {r, part.size});
  }
}

// Just beyond rounding, and in no special direction, so that every element leaves its kink.
const double* ForceSet::leaning(const double* u) {
  const ConstVectorView given(u, size_);
  const double size = std::max(given.lpNorm<Eigen::Infinity>(), traits_.reference_length);
  leaning_ = given + setting_.lean * (1e-12 * size + 1e-30) * irregular_weights(size_);
  return leaning_.data();
}

void ForceSet::ignore_tangents(const Force* force) {
  for (Part& part : parts_) part.has_tangents = part.has_tangents && part.force.get() != force;
}

void ForceSet::add_tangents(const double* v, const double* u, const Vector& history,
                            Tangents& tangents) {
  const double* beside = setting_.lean != 0 ? leaning(u) : u;
  for (Part& part : parts_) {
    if (!part.has_tangents) continue;
    const Point at = point(part, v, beside, history);
    [[maybe_unused]] const auto mode = mode_for(part.switching);
    if (is_held(part)) part.switching->add_held_tangents(at, sides_of(part), tangents);
    if (is_held(part) || part.force->add_tangents(at, tangents)) continue;
    if (!part.differences) {
      part.differences = std::make_unique<Differences>(part.size, part.force->traits());
    }
    part.differences->add_tangents(*part.force, point(part, v, u, history), tangents,
                                   setting_.lean < 0 ? -1 : 1);
    // Differenced tangents are not exact, so even a linear force needs Newton's loop.
    traits_.linear = held_.linear = false;
  }
}

void ForceSet::next_history(const double* v, const double* u, const Vector& history, Vector& next,
                            bool only_switching) {
  next = history;
  for (Part& part : parts_) {
    if (part.history_size == 0 || (only_switching && part.sides == 0)) continue;
    [[maybe_unused]] const auto mode = mode_for(part.switching);
    part.force->next_history(point(part, v, u, history),
                             {next.data() + part.history_start, part.history_size});
  }
}

}  // namespace suci
