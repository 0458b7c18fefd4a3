#pragma once

#include "core/model/system.hpp"

namespace suci {

/// All that changes while a System is evaluated, apart from the motion. A copy stands for another
/// moment of the run. The idea is Drake's.
struct Context {
  explicit Context(const System& system);
  /// After the system's laws and signals have been replaced. The history stays.
  void renew(const System& system);

  /// These two are at the inputs' time.
  LawSetting setting() const { return laws.at(inputs.time()); }
  Instant instant(const ConstMotion& motion) const {
    return {motion, inputs.time(), inputs.piece_time()};
  }
  bool has_massless_dofs() const { return !massless.dependent.empty(); }
  /// Makes the history that of an accepted step that ends at this state.
  void commit(const System& system, double t, const ConstMotion& motion,
              bool only_switching = false);

  Inputs inputs;
  LawState laws;
  Measured measured;
  /// A mechanism's depend on u, and are found with each consistent state.
  NullSpace massless;
  /// What a mechanism's first consistent state shows of its constraints.
  struct {
    double penalty = 0;     ///< That they need.
    double least_mass = 0;  ///< For the penalties, a lighter DOF counts as this heavy.
    bool redundant = false;
  } constraints;
  bool is_quasi_static = false;  ///< Then every state is at rest.
  // For work that must not allocate.
  Vector scratch;  ///< Of the system's size.
  Vector next_history;
};

}  // namespace suci
