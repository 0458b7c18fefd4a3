#pragma once

#include "lua/model/builder.hpp"
#include "lua/model/law_check.hpp"
#include "lua/recording/side_effects.hpp"
#include "suci/internal/linearization.hpp"

namespace suci::lua {

/// A description's springs and elements: plain stiffnesses as K, recorded laws in batches, and the
/// rest as calls into Lua.
struct Elements {
  std::vector<std::shared_ptr<Force>> forces;
  SparseMatrix stiffness;
  std::vector<LawUse> laws;
  int batches = 0;
  /// Where each state, in the order of declaration, lies in the forces' joined history.
  std::vector<Index> history_places;
  /// Where each entry of the history of formats 1 and 2 lies now. Empty if in the same place.
  std::vector<Index> former_places;
  std::vector<LeftOut> left_out;  ///< For each Rayleigh damping.
  std::vector<const Force*> follower_loads;
  std::vector<SampleElement> samples;
  std::shared_ptr<const Mechanism> mechanism;  ///< Keeps the samples' batches alive.
  std::vector<Reference> plain_laws;           ///< With their parameters.
};

Elements sort_elements(const Interpreter& interpreter, int description, const SideEffects& effects,
                       const BuildOptions& options, bool with_landmarks);

}  // namespace suci::lua
