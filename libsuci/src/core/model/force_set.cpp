#include "core/model/force_set.hpp"

#include <algorithm>

#include "core/model/validate.hpp"

namespace suci {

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
  setting_.sides.setZero(kind_starts_.back());
}

void ForceSet::add_switches(Part& part, const ForceTraits& own) {
  const bool smooth = own.smooth || own.linear;
  SwitchTraits traits{0, 0, smooth, smooth, own.linear};
  auto* switching = dynamic_cast<SwitchingForce*>(part.force.get());
  if (switching != nullptr) traits = switching->switch_traits();
  if (traits.kinds > 0) part.switching = switching;
  part.first_switch = kind_starts_.back();
  for (Index kind = 0; kind < traits.kinds; ++kind)
    kind_starts_.push_back(kind_starts_.back() + traits.elements);
  held_.complete = held_.complete && traits.complete;
  held_.smooth = held_.smooth && traits.smooth;
  held_.linear = held_.linear && traits.linear;
  held_.steep = held_.steep || traits.steep;
  held_.may_peak = held_.may_peak || traits.may_peak;
  transparent_ = transparent_ && (switching != nullptr || own.linear);
}

void ForceSet::find_margins(const State& at, const Vector& history, double dt,
                            const Margins& result) {
  setting_.t = at.t;
  for (Part& part : parts_) {
    if (part.switching == nullptr) continue;
    part.switching->find_margins(
        point(part, at.v.data(), at.u.data(), history), at.a.data(), dt,
        {result.values + part.first_switch, result.rates + part.first_switch});
  }
}

void ForceSetting::archive(const Archive& archive) {
  archive.number("t", t);
  archive.vector("sides", sides);
  archive.number("held", held);
  archive.number("version", version);
}

void ForceSet::add_force(const double* v, const double* u, const Vector& history, double* r) {
  for (Part& part : parts_) part.force->add_force(point(part, v, u, history), {r, part.size});
}

void ForceSet::add_tangents(const double* v, const double* u, const Vector& history,
                            Tangents& tangents) {
  for (Part& part : parts_) {
    const Point at = point(part, v, u, history);
    if (part.force->add_tangents(at, tangents)) continue;
    if (!part.differences) {
      part.differences = std::make_unique<Differences>(part.size, part.force->traits());
    }
    part.differences->add_tangents(*part.force, at, tangents);
    // Differenced tangents are not exact, so even a linear force needs Newton's loop.
    traits_.linear = held_.linear = false;
  }
}

void ForceSet::next_history(const double* v, const double* u, const Vector& history, Vector& next) {
  next = history;
  for (Part& part : parts_) {
    if (part.history_size == 0) continue;
    part.force->next_history(point(part, v, u, history),
                             {next.data() + part.history_start, part.history_size});
  }
}

}  // namespace suci
