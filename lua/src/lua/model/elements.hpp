#pragma once

#include "lua/compiler/side_effects.hpp"
#include "lua/model/builder.hpp"
#include "lua/model/law_check.hpp"

namespace suci::lua {

/// A compiled element, picked to be checked against Lua during the run.
struct SampleElement {
  std::shared_ptr<LawCheck> check;
  std::string origin;
  std::vector<Index> dofs;
  std::size_t first_state = 0;  ///< In `Elements::history_places`.
  std::size_t states = 0;
};

/// A description's springs and elements: plain stiffnesses as K, recorded laws in batches, and the
/// rest as calls into Lua.
struct Elements {
  std::vector<std::shared_ptr<Force>> forces;
  SparseMatrix stiffness;
  std::vector<LawUse> laws;
  int batches = 0;
  /// Where each state, in the order of declaration, lies in the forces' joined history.
  std::vector<Index> history_places;
  std::vector<SampleElement> samples;
  std::vector<Reference> plain_laws;  ///< With their parameters.
};

Elements sort_elements(const Interpreter& interpreter, int description, const SideEffects& effects,
                       const BuildOptions& options, bool with_landmarks);

}  // namespace suci::lua
