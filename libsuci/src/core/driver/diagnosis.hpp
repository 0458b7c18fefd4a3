#pragma once

#include "core/model/context.hpp"
#include "suci/integrator.hpp"

namespace suci {

/// Whether a force jumps with a velocity near this state, as ideal Coulomb friction does.
bool has_ideal_friction(const System& system, const Context& context, const State& state,
                        double dt);

/// Names each DOF by its body or joint, where the model's source knows one.
Diagnostic with_names(const ModelSource* source, Diagnostic diagnostic);

/// Throws StepFailure if a constraint that can only push has pulled.
void refuse_to_pull(const System& system, const State& state);

/// Finds a run that crawls along a force's jump with a velocity, and so would never fail.
class ChatterWatch {
 public:
  bool sticks(const System& system, const Context& context, const State& state, double last_dt,
              const Statistics& counts);

 private:
  // All of the start of the present stretch.
  double t_ = 0;
  std::int64_t steps_ = 0;
  std::int64_t solves_ = 0;
  std::int64_t factorizations_ = 0;
};

}  // namespace suci
