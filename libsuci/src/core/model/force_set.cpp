#include "core/model/force_set.hpp"

#include <algorithm>

#include "core/model/validate.hpp"

namespace suci {

ForceSet::ForceSet(const Model& model) : size_(model.dofs()) {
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

void ForceSet::add_force(const double* v, const double* u, const Vector& history, double* r) {
  for (Part& part : parts_) part.force->add_force(point(part, v, u, history), {r, size_});
}

void ForceSet::add_tangents(const double* v, const double* u, const Vector& history,
                            Tangents& tangents) {
  for (Part& part : parts_) {
    const Point at = point(part, v, u, history);
    if (part.force->add_tangents(at, tangents)) continue;
    if (!part.differences) {
      part.differences = std::make_unique<Differences>(size_, part.force->traits());
    }
    part.differences->add_tangents(*part.force, at, tangents);
    // Differenced tangents are not exact, so even a linear force needs Newton's loop.
    traits_.linear = false;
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
