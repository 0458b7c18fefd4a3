#pragma once

#include "mbdyn_module/host.hpp"
#include "solver.h"
#include "stepsol.h"

namespace suci::mbdyn {

// MBDyn has no registry of integrators. A pointer to a protected member, formed in a derived class,
// reaches it in any object of the base class.
struct SolverMembers : Solver {
  static constexpr auto integrator = &SolverMembers::pRegularSteps;
  static constexpr auto initial_solver = &SolverMembers::pDerivativeSteps;
  static constexpr auto type = &SolverMembers::RegularType;
  static constexpr auto linear_solver = &SolverMembers::CurrLinearSolver;
  static constexpr auto step_control = &SolverMembers::pTSC;
  static constexpr auto shortest_step = &SolverMembers::dMinTimeStep;
  static constexpr auto total_iterations = &SolverMembers::iTotIter;
};

struct IntegratorMembers : ImplicitStepIntegrator {
  static constexpr auto modifies_residual_test = &IntegratorMembers::bModResTest;
};

}  // namespace suci::mbdyn
