#include "core/model/context.hpp"

#include <utility>

namespace suci {

Context::Context(const System& system)
    : inputs(system),
      laws{system.forces().initial_history(), Vector::Zero(system.forces().sides())},
      measured(system.measures().blank()),
      massless(system.massless()),
      scratch(system.size()),
      next_history(laws.history) {}

void Context::renew(const System& system) {
  inputs.host_load = std::exchange(inputs, Inputs(system)).host_load;
  laws = {std::move(laws.history), Vector::Zero(system.forces().sides())};
  measured = system.measures().blank();
}

void Context::commit(const System& system, double t, const ConstMotion& motion,
                     bool only_switching) {
  system.forces().next_history(laws.at(t), motion.v, motion.u, next_history, only_switching);
  laws.history.swap(next_history);
}

}  // namespace suci
